/* Actions that change what is heard of the preset, but not the preset. */

#include "app/base/choose.h"
#include "app/base/number.h"
#include "app/tui/action/handlers.h"
#include "app/tui/edit/bypass.h"
#include "engine/kernel/arith.h"

static const eq_choice residuals[] = {
    [EQ_NO_RESIDUAL] = {"off", "the music again"},
    [EQ_WHOLE_RESIDUAL] = {"all", "the target minus f64 with the ideal coefficients"},
    [EQ_ARITHMETIC_RESIDUAL] = {"arithmetic", "minus f64 with the same words: only the rounding"},
};

const eq_table eq_residuals = EQ_TABLE("residual", residuals);

static bool require_target(const eq_editor *editor, eq_error *error)
{
    return editor->document->preset.target.arith != eq_arith_ideal() ||
           eq_fail(error, "the target's arithmetic is %s too; choose another with :arith NAME",
                   eq_arith_ideal()->id.name);
}

bool eq_do_toggle_arith(eq_editor *editor, const eq_call *call, eq_error *error)
{
    (void)call;
    eq_listening listening = editor->listening;
    listening.in_target_arith = !listening.in_target_arith || listening.residual;
    listening.residual = EQ_NO_RESIDUAL;
    return require_target(editor, error) && eq_editor_listen(editor, listening, error);
}

static void tell_what_stays(eq_editor *editor, const char *mode)
{
    if (eq_preset_may_feed_drivers(&editor->document->preset))
        eq_message_add(&editor->message, EQ_TONE_NEWS,
                       "%s keeps the crossover: its sources, delays, passes and gain bands", mode);
    else if (eq_image_is_routed(&editor->built->image))
        eq_message_add(&editor->message, EQ_TONE_NEWS, "%s keeps the delays", mode);
}

bool eq_do_bypass(eq_editor *editor, const eq_call *call, eq_error *error)
{
    (void)call;
    eq_listening listening = editor->listening;
    listening.is_bypassed = !listening.is_bypassed;
    if (!eq_editor_listen(editor, listening, error))
        return false;
    if (!listening.is_bypassed)
        return true;
    eq_message_add(&editor->message, EQ_TONE_NEWS,
                   "Bypass plays at %+.1f dB, to match the loudness",
                   editor->heard->compiled.design.preamp_db);
    tell_what_stays(editor, "Bypass");
    return true;
}

bool eq_do_solo(eq_editor *editor, const eq_call *call, eq_error *error)
{
    (void)call;
    eq_band band;
    eq_listening listening = editor->listening;
    listening.is_solo = !listening.is_solo || listening.is_bypassed;
    listening.is_bypassed = false;
    listening.solo_band = editor->band;
    if (!eq_editor_get_band(editor, &band, error) || !eq_editor_listen(editor, listening, error))
        return false;
    if (listening.is_solo)
        tell_what_stays(editor, "Solo");
    return true;
}

bool eq_do_residual(eq_editor *editor, const eq_call *call, eq_error *error)
{
    eq_listening listening = editor->listening;
    const eq_choice *kind = call->argument ? eq_choose(&eq_residuals, call->argument, error)
                                           : &residuals[listening.residual == EQ_NO_RESIDUAL];
    if (!kind)
        return false;
    listening.residual = (eq_residual)eq_table_index(&eq_residuals, kind);
    listening.makeup_db = 0; /* until it has been measured */
    if ((listening.residual && !require_target(editor, error)) ||
        !eq_editor_listen(editor, listening, error))
        return false;
    editor->transport.residual = (eq_residual_meter){0};
    return true;
}

bool eq_do_makeup(eq_editor *editor, const eq_call *call, eq_error *error)
{
    eq_listening listening = editor->listening;
    if (!listening.residual)
        return eq_fail(error, "the make-up gain is the residual's; press %c to hear that",
                       eq_key_of(eq_do_residual));
    const eq_range range = EQ_MAKEUP_RANGE_DB;
    listening.makeup_db =
        eq_range_clamp(range, listening.makeup_db + call->action->step * EQ_MAKEUP_STEP_DB);
    if (call->argument &&
        !eq_parse_number(call->argument, EQ_UNIT_DB, range, &listening.makeup_db, error))
        return eq_fail_at(error, "makeup");
    editor->transport.residual.is_makeup_chosen = true;
    return eq_editor_listen(editor, listening, error);
}
