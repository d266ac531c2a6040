/* Actions that change what is heard, but not the preset. */
#include <math.h>
#include <stdlib.h>

#include "app/tui/action/handlers.h"
#include "app/tui/edit/bypass.h"
#include "engine/arith.h"

bool eq_do_toggle_arith(eq_editor *editor, const eq_call *call, eq_error *error)
{
    (void)call;
    if (editor->document->preset.target.arith == eq_arith_ideal())
        return eq_fail(error, "the target's arithmetic is %s too; choose another with :arith NAME",
                       eq_arith_ideal()->id.name);
    eq_listening listening = editor->listening;
    listening.in_target_arith = !listening.in_target_arith;
    return eq_editor_listen(editor, listening, error);
}

bool eq_do_bypass(eq_editor *editor, const eq_call *call, eq_error *error)
{
    (void)call;
    eq_listening listening = editor->listening;
    listening.is_bypassed = !listening.is_bypassed;
    if (!eq_editor_listen(editor, listening, error))
        return false;
    if (listening.is_bypassed && eq_preset_splits(&editor->document->preset))
        eq_message_add(&editor->message, EQ_TONE_NEWS,
                       "Bypass keeps the crossover: its sources, delays, passes and gain bands");
    else if (listening.is_bypassed && eq_image_is_routed(&editor->built->image))
        eq_message_add(&editor->message, EQ_TONE_NEWS, "Bypass keeps the delays");
    return true;
}

/* Has the next key see what this one did to the player. */
static bool catch_up(eq_editor *editor)
{
    eq_transport_poll(&editor->transport, editor->now_s, &editor->message);
    return true;
}

bool eq_do_play(eq_editor *editor, const eq_call *call, eq_error *error)
{
    (void)call;
    eq_transport *transport = &editor->transport;
    if (!transport->status.has_device)
        return eq_fail(error, "nothing can be played: %s", transport->status.device);
    eq_player_set_playing(transport->player, !transport->status.is_playing);
    return catch_up(editor);
}

bool eq_do_loop(eq_editor *editor, const eq_call *call, eq_error *error)
{
    (void)call;
    if (!editor->transport.is_seekable)
        return eq_fail(error, "audio from a pipe plays only once");
    eq_player_set_looping(editor->transport.player, !editor->transport.status.is_looping);
    return catch_up(editor);
}

static bool seek(eq_editor *editor, double position_s, eq_error *error)
{
    if (!editor->transport.is_seekable)
        return eq_fail(error, "audio from a pipe cannot be wound back or forward");
    eq_player_seek(editor->transport.player, position_s);
    return catch_up(editor);
}

bool eq_do_skip(eq_editor *editor, const eq_call *call, eq_error *error)
{
    return seek(editor, editor->transport.status.position_s + call->action->step, error);
}

bool eq_do_seek(eq_editor *editor, const eq_call *call, eq_error *error)
{
    double position_s = 0;
    for (const char *part = call->argument; part;) {
        char *end;
        double value = strtod(part, &end);
        if (end == part || (*end && *end != ':') || !isfinite(value) || value < 0)
            return eq_fail(error, "'%.60s' is not a time; give seconds, M:SS or H:MM:SS",
                           call->argument);
        position_s = position_s * 60 + value;
        part = *end ? end + 1 : NULL;
    }
    return seek(editor, position_s, error);
}

bool eq_do_clear_clip(eq_editor *editor, const eq_call *call, eq_error *error)
{
    (void)call, (void)error;
    editor->transport.clip_light = EQ_CLIP_NONE;
    return true;
}
