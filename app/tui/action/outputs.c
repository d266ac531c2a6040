/* Actions that edit what feeds each output. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "app/base/number.h"
#include "app/format/preset/keys.h"
#include "app/tui/action/handlers.h"
#include "app/tui/base/steps.h"

static unsigned current_output(const eq_editor *editor)
{
    return editor->panel == EQ_PANEL_OUTPUTS ? editor->output : editor->channel;
}

void eq_select_output(eq_editor *editor, unsigned output)
{
    editor->output = output;
    if (output < editor->built->image.output_count)
        editor->channel = output;
    if (editor->document->preset.is_quantized)
        eq_editor_select(editor, editor->band);
}

/* A crossover with an unfed output cannot be built, so outputs past the last input could neither
 * gain nor lose their sources one at a time. They follow the one that was edited. */
static void settle_sources(eq_preset *preset, unsigned edited, unsigned input_count,
                           eq_message *news)
{
    const unsigned output_count = eq_preset_channel_count(preset);
    if (!eq_preset_is_crossover(preset))
        return;
    const bool is_cut =
        edited >= input_count && edited < output_count && preset->routes[edited].source == 0;
    for (unsigned c = input_count; c < output_count; c++) {
        unsigned *source = &preset->routes[c].source;
        if (is_cut && *source != 0) {
            *source = 0;
            eq_message_add(news, EQ_TONE_WARNING, "Output %u has lost its source too", c + 1);
        } else if (!is_cut && *source == 0) {
            *source = c % input_count + 1;
            eq_message_add(news, EQ_TONE_WARNING, "Output %u needs a source too: chose input %u",
                           c + 1, *source);
        }
    }
}

static bool reroute(eq_editor *editor, unsigned output, eq_route route, eq_error *error)
{
    eq_preset preset = editor->document->preset;
    eq_message news = {0};
    const bool has_new_source = route.source != preset.routes[output].source;
    preset.routes[output] = route;
    if (has_new_source)
        settle_sources(&preset, output, editor->listening.channel_count, &news);
    if (!eq_editor_edit(editor, &preset, error))
        return false;
    eq_select_output(editor, output);
    eq_message_add(&editor->message, news.tone, "%s", news.text);
    return true;
}

bool eq_set_route_key(eq_editor *editor, const eq_key *key, const char *value, eq_error *error)
{
    const unsigned output = current_output(editor);
    const char *name = key->id.name;
    eq_route route = editor->document->preset.routes[output];
    if (!eq_document_has_bands(editor->document, error) ||
        (value && !(eq_set_key(&eq_route_keys, &route, name, value, error) &&
                    reroute(editor, output, route, error))))
        return false;

    char text[EQ_VALUE_SIZE] = "";
    key->get(&route, text);
    eq_message_add(&editor->message, EQ_TONE_NEWS, "Output %u: %s = %s (%s)", output + 1, name,
                   text, key->id.summary);
    return true;
}

bool eq_do_outputs(eq_editor *editor, const eq_call *call, eq_error *error)
{
    unsigned number = editor->channel + 1;
    if (call->argument && !eq_parse_unsigned(call->argument, EQ_UNIT_NONE,
                                             (eq_range){1, EQ_MAX_CHANNELS}, &number, error))
        return eq_fail_at(error, "output");
    eq_select_output(editor, number - 1);
    if (call->argument)
        editor->panel = EQ_PANEL_BANDS;
    return eq_do_toggle_panel(editor, call, error);
}

bool eq_do_move_output(eq_editor *editor, const eq_call *call, eq_error *error)
{
    (void)error;
    int output = (int)editor->output + call->action->step;
    if (output >= 0 && output < EQ_MAX_CHANNELS)
        eq_select_output(editor, (unsigned)output);
    return true;
}

bool eq_do_move_route_key(eq_editor *editor, const eq_call *call, eq_error *error)
{
    (void)error;
    long key = (long)editor->route_key + call->action->step;
    if (key >= 0 && (size_t)key < eq_route_keys.count)
        editor->route_key = (size_t)key;
    return true;
}

/* A tenth of a millisecond, or a sample. Four decimals tell samples apart at any rate. */
static double next_delay_ms(double delay_ms, const eq_action *action, double rate_hz)
{
    if (!action->is_fine)
        return eq_ladder_tenths(delay_ms, action->step);
    double frames = round(delay_ms * rate_hz / 1000) + action->step;
    return round(1e7 * frames / rate_hz) / 1e4;
}

bool eq_do_step_route(eq_editor *editor, const eq_call *call, eq_error *error)
{
    const eq_preset *preset = &editor->document->preset;
    const char *name = eq_table_choice(&eq_route_keys, editor->route_key)->name;
    const int step = call->action->step;
    eq_route route = preset->routes[editor->output];
    bool is_in_range;
    if (strcmp(name, "source") == 0) {
        is_in_range = step < 0 ? route.source > 0 : route.source < editor->listening.channel_count;
        route.source += (unsigned)step;
    } else {
        route.delay_ms = next_delay_ms(route.delay_ms, call->action, preset->target.rate_hz);
        is_in_range = route.delay_ms >= 0 && route.delay_ms <= EQ_DELAY_RANGE_MS.max;
    }
    if (!is_in_range)
        return eq_fail(error, "the %s goes no %s", name, step > 0 ? "higher" : "lower");
    return reroute(editor, editor->output, route, error);
}

bool eq_do_enter_route(eq_editor *editor, const eq_call *call, eq_error *error)
{
    const eq_key *key = eq_table_row(&eq_route_keys, editor->route_key);
    if (call->argument)
        return eq_set_route_key(editor, key, call->argument, error);

    char prompt[64];
    char value[EQ_VALUE_SIZE] = "";
    snprintf(prompt, sizeof prompt, "Output %u %s: ", editor->output + 1, key->id.name);
    key->get(&editor->document->preset.routes[editor->output], value);
    return eq_ask_argument(editor, call, prompt, value);
}
