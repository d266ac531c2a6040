/* Actions that edit the target's settings, and the keys of each output. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "app/tui/action/handlers.h"
#include "app/tui/base/nudge_steps.h"
#include "app/tui/edit/target_settings.h"

/* ---- The target -------------------------------------------------------------------------- */

static const eq_setting *selected_setting(const eq_editor *editor)
{
    return eq_table_row(&eq_settings, editor->selection.setting);
}

static const eq_arith *simulated_arith(void)
{
    const eq_arith *arith = eq_table_row(&eq_ariths, 0);
    while (!arith->format->is_simulated)
        arith++;
    return arith;
}

/* `info` says what has changed. */
static bool set_target(eq_editor *editor, const eq_target *target, const char *info,
                       eq_error *error)
{
    eq_preset preset = *editor->draft.preset;
    bool changes_rate = target->rate_hz != preset.target.rate_hz;
    preset.target = *target;
    if (!eq_editor_edit(editor, &preset, error))
        return false;
    eq_message_info(&editor->message, "%s", info);
    if (!editor->playback.listening.in_target_arith && !changes_rate &&
        target->arith != eq_arith_ideal())
        eq_message_info(&editor->message, "Press %c to hear it", eq_key_of(eq_do_toggle_arith));
    return true;
}

/* A setting that affects only the simulated DSP also selects that arithmetic. */
static bool apply_setting(eq_editor *editor, const eq_setting *setting, eq_target target,
                          eq_error *error)
{
    const eq_setting_value value = eq_setting_get(setting, &target);
    const eq_table *choices = eq_choices_of_key(setting->id.name);
    const eq_choice *choice = choices ? eq_table_find(choices, value.text) : NULL;
    const char *link = choice ? ": " : "", *remark = choice ? choice->summary : "";
    if (setting->is_simulated && !target.arith->format->is_simulated) {
        target.arith = simulated_arith();
        link = ", and so arith = ";
        remark = target.arith->id.name;
    }

    char info[2 * EQ_VALUE_SIZE];
    snprintf(info, sizeof info, "%s = %s%s%s", setting->id.name, value.text, link, remark);
    return set_target(editor, &target, info, error);
}

/* Skips a choice that cannot hold the preset, since it would block the way to the choices beyond
 * it. */
static bool step_setting(eq_editor *editor, const eq_setting *setting, int direction,
                         eq_error *error)
{
    eq_target target = editor->draft.preset->target;
    if (!eq_draft_check_editable(&editor->draft, error))
        return false;
    const eq_table *choices = eq_choices_of_key(setting->id.name);
    for (size_t left = choices ? choices->count - 1 : 1; left > 0; left--) {
        if (!eq_setting_step(setting, direction, &target, error))
            return false;
        if (apply_setting(editor, setting, target, error))
            return true;
        if (editor->playback.hold.is_pending)
            return false;
        if (left > 1)
            eq_message_add(&editor->message, EQ_MESSAGE_WARNING, "Skipped %s: %s",
                           eq_setting_get(setting, &target).text, error->text);
    }
    return false;
}

bool eq_do_step_setting(eq_editor *editor, const eq_call *call, eq_error *error)
{
    const eq_action *action = call->action;
    if (action->field)
        eq_select_setting(&editor->selection,
                          eq_table_index(&eq_settings, eq_table_find(&eq_settings, action->field)));
    return step_setting(editor, selected_setting(editor), action->step, error);
}

/* Steps the word lengths of samples and coefficients together. The first press only selects the
 * simulated DSP. */
bool eq_do_step_word_length(eq_editor *editor, const eq_call *call, eq_error *error)
{
    eq_target target = editor->draft.preset->target;
    const bool is_simulated = target.arith->format->is_simulated;
    bool has_changed = !is_simulated;
    for (size_t i = 0; is_simulated && i < eq_settings.count; i++) {
        const eq_setting *setting = eq_table_row(&eq_settings, i);
        if (setting->is_word_length)
            has_changed |= eq_setting_step(setting, call->action->step, &target, error);
    }
    if (!has_changed)
        return false;
    target.arith = simulated_arith();

    char info[128];
    snprintf(info, sizeof info, "arith = %s, word-bits = %u, coef-bits = %u", target.arith->id.name,
             (unsigned)target.dsp.word_bits, (unsigned)target.dsp.coef_bits);
    return set_target(editor, &target, info, error);
}

bool eq_do_enter_setting(eq_editor *editor, const eq_call *call, eq_error *error)
{
    const eq_setting *setting = selected_setting(editor);
    eq_target target = editor->draft.preset->target;
    if (call->argument)
        return eq_set_key(&eq_target_keys, &target, setting->id.name, call->argument, error) &&
               apply_setting(editor, setting, target, error);
    return eq_ask_value(editor, call, NULL, 0, eq_table_find(&eq_target_keys, setting->id.name),
                        &target);
}

bool eq_do_move_setting(eq_editor *editor, const eq_call *call, eq_error *error)
{
    (void)error;
    eq_select_setting(&editor->selection, editor->selection.setting + (size_t)call->action->step);
    return true;
}

bool eq_do_move_setting_across(eq_editor *editor, const eq_call *call, eq_error *error)
{
    (void)error;
    eq_select_setting(&editor->selection,
                      eq_setting_beside(editor->selection.setting, call->action->step));
    return true;
}

/* ---- The outputs ------------------------------------------------------------------------- */

static unsigned current_output(const eq_editor *editor)
{
    return editor->viewport.panel == EQ_PANEL_OUTPUTS ? editor->selection.output
                                                      : editor->selection.channel;
}

/* A crossover with an unfed output does not compile, so outputs beyond the last input cannot gain
 * or lose their sources one at a time. They all follow the output that was edited. */
static void fix_other_sources(eq_preset *preset, unsigned edited, unsigned input_count,
                              eq_message *info)
{
    const unsigned output_count = eq_preset_channel_count(preset);
    if (!eq_preset_is_crossover(preset))
        return;
    const bool is_cut = edited >= input_count && edited < output_count &&
                        !eq_sum_is_stated(&preset->routes[edited].source);
    for (unsigned c = input_count; c < output_count; c++) {
        eq_input_sum *source = &preset->routes[c].source;
        if (is_cut && eq_sum_is_stated(source)) {
            *source = (eq_input_sum){0};
            eq_message_add(info, EQ_MESSAGE_WARNING, "Output %u has lost its source too", c + 1);
        } else if (!is_cut && !eq_sum_is_stated(source)) {
            *source = eq_sum_of_input(c % input_count);
            eq_message_add(info, EQ_MESSAGE_WARNING, "Output %u needs a source too: chose input %u",
                           c + 1, c % input_count + 1);
        }
    }
}

static bool reroute(eq_editor *editor, unsigned output, eq_route route, eq_error *error)
{
    eq_preset preset = *editor->draft.preset;
    eq_message info = {0};
    const bool has_new_source = !eq_sums_equal(&route.source, &preset.routes[output].source);
    preset.routes[output] = route;
    if (has_new_source)
        fix_other_sources(&preset, output, editor->playback.listening.channel_count, &info);
    if (!eq_editor_edit(editor, &preset, error))
        return false;
    eq_select_output(&editor->selection, &editor->draft, output);
    eq_message_add(&editor->message, info.level, "%s", info.text);
    return true;
}

bool eq_set_route_key(eq_editor *editor, const eq_key *key, const char *value, eq_error *error)
{
    const unsigned output = current_output(editor);
    const char *name = key->id.name;
    eq_route route = editor->draft.preset->routes[output];
    if (!eq_draft_check_editable(&editor->draft, error) ||
        (value && !(eq_set_key(&eq_route_keys, &route, name, value, error) &&
                    reroute(editor, output, route, error))))
        return false;

    char text[EQ_VALUE_SIZE] = "";
    key->get(&route, text);
    eq_message_info(&editor->message, "Output %u: %s = %s (%s)", output + 1, name, text,
                    key->id.summary);
    return true;
}

bool eq_do_outputs(eq_editor *editor, const eq_call *call, eq_error *error)
{
    unsigned number = editor->selection.channel + 1;
    if (call->argument && !eq_parse_unsigned(call->argument, EQ_UNIT_NONE,
                                             (eq_range){1, EQ_MAX_CHANNELS}, &number, error))
        return eq_fail_at(error, "output");
    eq_select_output(&editor->selection, &editor->draft, number - 1);
    if (!call->argument)
        return eq_do_toggle_panel(editor, call, error);
    eq_viewport_show_panel(&editor->viewport, EQ_PANEL_OUTPUTS);
    return true;
}

bool eq_do_move_output(eq_editor *editor, const eq_call *call, eq_error *error)
{
    (void)error;
    int output = (int)editor->selection.output + call->action->step;
    if (output >= 0 && output < EQ_MAX_CHANNELS)
        eq_select_output(&editor->selection, &editor->draft, (unsigned)output);
    return true;
}

bool eq_do_move_route_key(eq_editor *editor, const eq_call *call, eq_error *error)
{
    (void)error;
    eq_select_route_key(&editor->selection,
                        editor->selection.route_key + (size_t)call->action->step);
    return true;
}

/* A step is a tenth of a millisecond, and a fine step is one sample. Four decimals tell samples
 * apart at any rate. */
static double next_delay_ms(double delay_ms, const eq_action *action, double rate_hz)
{
    if (!action->is_fine)
        return eq_step_tenths(delay_ms, action->step);
    double frames = round(delay_ms * rate_hz / 1000) + action->step;
    return round(1e7 * frames / rate_hz) / 1e4;
}

/* The steps lead from `off` through `auto` to the frequencies. They enter those at the band that is
 * the output's high-pass, if it has one. Returns false beyond either end. */
static bool step_protect(const eq_editor *editor, const eq_action *action, eq_route *route)
{
    const eq_range range_hz = EQ_PROTECT_RANGE_HZ;
    const bool goes_up = action->step > 0;
    if (route->protect_hz > 0) {
        const double next_hz =
            (action->is_fine ? eq_step_percent : eq_step_r20)(route->protect_hz, action->step);
        route->protect_hz = next_hz < range_hz.min ? 0 : next_hz;
        return next_hz <= range_hz.max;
    }
    if (route->is_full_range || !goes_up) {
        const bool is_in_range = route->is_full_range == goes_up;
        route->is_full_range = !goes_up;
        return is_in_range;
    }

    const eq_preset *preset = editor->draft.preset;
    for (const eq_band *band = preset->bands; band < preset->bands + preset->band_count; band++)
        if (band->enabled && band->type->shape == EQ_SHAPE_HIGHPASS &&
            eq_band_is_on_channel(band, editor->selection.output))
            route->protect_hz = fmax(route->protect_hz, band->freq_hz);
    route->protect_hz = eq_range_clamp(range_hz, route->protect_hz);
    return true;
}

bool eq_do_step_route(eq_editor *editor, const eq_call *call, eq_error *error)
{
    const eq_preset *preset = editor->draft.preset;
    const char *name = eq_table_choice(&eq_route_keys, editor->selection.route_key)->name;
    const int step = call->action->step;
    eq_route route = preset->routes[editor->selection.output];
    bool is_in_range;
    if (strcmp(name, "source") == 0) {
        const unsigned output = editor->selection.output;
        const int input =
            (eq_sum_is_stated(&route.source) ? (int)eq_preset_input_of(preset, output) : -1) + step;
        is_in_range = input >= -1 && input < (int)editor->playback.listening.channel_count;
        route.source =
            is_in_range && input >= 0 ? eq_sum_of_input((unsigned)input) : (eq_input_sum){0};
    } else if (strcmp(name, "delay") == 0) {
        route.delay_ms = next_delay_ms(route.delay_ms, call->action, preset->target.rate_hz);
        is_in_range = route.delay_ms >= 0 && route.delay_ms <= EQ_DELAY_RANGE_MS.max;
    } else if (strcmp(name, "protect") == 0) {
        is_in_range = step_protect(editor, call->action, &route);
    } else {
        return eq_fail(error, "press Enter to type a value for %s", name);
    }
    if (!is_in_range)
        return eq_fail(error, "the %s goes no %s", name, step > 0 ? "higher" : "lower");
    return reroute(editor, editor->selection.output, route, error);
}

bool eq_do_enter_route(eq_editor *editor, const eq_call *call, eq_error *error)
{
    const eq_key *key = eq_table_row(&eq_route_keys, editor->selection.route_key);
    if (call->argument)
        return eq_set_route_key(editor, key, call->argument, error);
    const unsigned output = editor->selection.output;
    return eq_ask_value(editor, call, "Output", output, key, &editor->draft.preset->routes[output]);
}
