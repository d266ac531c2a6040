/* Actions that choose what is played, and from where. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "app/audio/generator/signals.h"
#include "app/base/choose.h"
#include "app/tui/action/handlers.h"

#define LEAST_LOOP_S 0.1

bool eq_require_device(const eq_editor *editor, eq_error *error)
{
    const eq_player_status *status = &editor->transport.status;
    return status->has_device || eq_fail(error, "nothing can be played: %s", status->device);
}

bool eq_do_play(eq_editor *editor, const eq_call *call, eq_error *error)
{
    (void)call;
    eq_transport *transport = &editor->transport;
    if (!eq_require_device(editor, error))
        return false;
    eq_player_set_playing(transport->player, !transport->status.is_playing);
    eq_editor_catch_up(editor);
    return true;
}

static bool require_seekable(const eq_editor *editor, eq_error *error)
{
    return editor->transport.is_seekable ||
           eq_fail(error, "audio from a pipe or a live input plays only once, as it comes");
}

bool eq_do_loop(eq_editor *editor, const eq_call *call, eq_error *error)
{
    (void)call;
    if (!require_seekable(editor, error))
        return false;
    eq_player_set_looping(editor->transport.player, !editor->transport.status.is_looping);
    eq_editor_catch_up(editor);
    return true;
}

bool eq_seek(eq_editor *editor, double position_s, eq_error *error)
{
    if (!require_seekable(editor, error))
        return false;
    eq_player_seek(editor->transport.player, position_s);
    eq_editor_catch_up(editor);
    return true;
}

bool eq_do_skip(eq_editor *editor, const eq_call *call, eq_error *error)
{
    return eq_seek(editor, editor->transport.status.position_s + call->action->step, error);
}

static bool parse_time(const char *text, double *time_s, eq_error *error)
{
    *time_s = 0;
    for (const char *part = text; part;) {
        char *end;
        double value = strtod(part, &end);
        if (end == part || (*end && *end != ':') || !isfinite(value) || value < 0)
            return eq_fail(error, "'%.60s' is not a time; give seconds, M:SS or H:MM:SS", text);
        *time_s = *time_s * 60 + value;
        part = *end ? end + 1 : NULL;
    }
    return true;
}

bool eq_do_seek(eq_editor *editor, const eq_call *call, eq_error *error)
{
    double position_s;
    return parse_time(call->argument, &position_s, error) && eq_seek(editor, position_s, error);
}

static bool parse_span(const char *text, eq_range *span_s, eq_error *error)
{
    eq_line first;
    eq_line_set(&first, text);
    char *second = strpbrk(first.text, " -");
    if (!second)
        return eq_fail(error, "'%.60s' is not two times; write them as in 1:10 1:25", text);
    *second++ = '\0';
    return parse_time(first.text, &span_s->min, error) &&
           parse_time(second + strspn(second, " -"), &span_s->max, error);
}

static bool loop_between(eq_editor *editor, eq_range ends_s, eq_error *error)
{
    const double duration_s = editor->transport.status.duration_s;
    eq_range span_s = eq_range_between(ends_s.min, ends_s.max);
    if (duration_s >= 0)
        span_s.max = fmin(span_s.max, duration_s);
    if (span_s.max - span_s.min < LEAST_LOOP_S)
        return eq_fail(error, "a loop must hold at least %g s of the audio", LEAST_LOOP_S);
    editor->transport.has_mark = false;
    eq_player_set_ab_loop(editor->transport.player, span_s);
    eq_editor_catch_up(editor);
    return true;
}

bool eq_do_ab_loop(eq_editor *editor, const eq_call *call, eq_error *error)
{
    eq_transport *transport = &editor->transport;
    if (!require_seekable(editor, error))
        return false;
    eq_editor_catch_up(editor);
    eq_range ends_s = {transport->mark_s, transport->status.position_s};
    if (call->argument && !parse_span(call->argument, &ends_s, error))
        return false;
    if (call->argument || transport->has_mark)
        return loop_between(editor, ends_s, error);

    transport->has_mark = !eq_range_is_set(transport->status.ab_loop_s);
    transport->mark_s = transport->status.position_s;
    eq_player_set_ab_loop(transport->player, (eq_range){0, 0});
    if (transport->has_mark)
        eq_message_add(&editor->message, EQ_TONE_NEWS, "The loop starts here; press %c at its end",
                       eq_key_of(eq_do_ab_loop));
    eq_editor_catch_up(editor);
    return true;
}

/* The first signal stands in for the user's own audio, so with that it is passed over. NULL stands
 * for the audio. */
static const eq_choice *next_signal(const eq_playlist *playlist)
{
    const size_t next = playlist->signal ? eq_table_index(&eq_signals, playlist->signal) + 1 : 1;
    if (next < eq_signals.count)
        return eq_table_choice(&eq_signals, next);
    return playlist->path.text[0] ? NULL : eq_table_choice(&eq_signals, 0);
}

static bool return_to_audio(eq_editor *editor, eq_error *error)
{
    const eq_playlist before = editor->playlist;
    eq_source *source = before.info.is_live
                            ? eq_source_open_live(before.path.text, before.info.native_rate_hz,
                                                  before.info.channel_count, error)
                            : eq_source_open(before.path.text, error);
    if (source)
        return eq_editor_play(editor, source, NULL, error) &&
               (before.info.is_live || eq_seek(editor, before.position_s, error));
    editor->playlist.path.text[0] = '\0'; /* or the signals could never go round */
    return false;
}

bool eq_do_signal(eq_editor *editor, const eq_call *call, eq_error *error)
{
    eq_playlist *playlist = &editor->playlist;
    const eq_choice *signal =
        call->argument ? eq_choose(&eq_signals, call->argument, error) : next_signal(playlist);
    if (!signal)
        return !call->argument && return_to_audio(editor, error);
    if (!playlist->signal && !playlist->path.text[0] && !eq_accepts_loss(call))
        return eq_editor_ask(editor, eq_call_again(call, EQ_CONSENT_LOSS),
                             "There is no way back to %s. Play %s instead?",
                             editor->transport.title, signal->name);
    if (!playlist->signal)
        playlist->position_s = editor->transport.status.position_s;

    eq_source *source = eq_source_open_signal(signal->name, error);
    if (!source || !eq_editor_play(editor, source, NULL, error))
        return false;
    eq_message_add(&editor->message, EQ_TONE_NEWS, "Playing %s (%s)", signal->name,
                   signal->summary);
    return true;
}

bool eq_do_clear_clip(eq_editor *editor, const eq_call *call, eq_error *error)
{
    (void)call, (void)error;
    editor->transport.clip_light = EQ_CLIP_NONE;
    return true;
}
