/* Actions that change what is shown, but not the preset or the sound. */
#include <math.h>
#include <string.h>

#include "app/base/choose.h"
#include "app/base/number.h"
#include "app/fit/settings.h"
#include "app/tui/action/handlers.h"

enum {
    CURSOR_STEPS = 72, /* across the graph: one for each column of the narrowest */
    LEAST_LEVEL_ZOOM = -3,
    MOST_LEVEL_ZOOM = 10,
};

#define SHOWN_RANGE_DB ((eq_range){-400, 400})
#define LEAST_SPAN_DB 0.01

bool eq_do_switch_graph(eq_editor *editor, const eq_call *call, eq_error *error)
{
    const eq_choice *graph =
        call->argument ? eq_choose(&eq_graphs, call->argument, error)
                       : eq_table_choice(&eq_graphs, eq_graph_after(editor, call->action->step));
    if (graph)
        editor->graph = (eq_graph)eq_table_index(&eq_graphs, graph);
    return graph != NULL;
}

bool eq_do_toggle_panel(eq_editor *editor, const eq_call *call, eq_error *error)
{
    (void)error;
    editor->panel = editor->panel == call->action->panel ? EQ_PANEL_BANDS : call->action->panel;
    return true;
}

bool eq_do_next_channel(eq_editor *editor, const eq_call *call, eq_error *error)
{
    (void)call, (void)error;
    const unsigned count = editor->built->image.output_count;
    editor->look.output = (eq_editor_shown_output(editor) + 1) % eq_editor_output_count(editor);
    editor->channel = (editor->channel + 1) % count;
    editor->output = editor->channel;
    if (editor->document->preset.is_quantized)
        eq_editor_select(editor, editor->band);
    if (count == 1)
        eq_message_add(&editor->message, EQ_TONE_NEWS,
                       "The spectrum is of channel %u. Every channel has the same bands",
                       editor->look.output + 1);
    return true;
}

/* From one place of the cursor to the next. */
static double cursor_ratio(const eq_editor *editor)
{
    const eq_range shown_hz = eq_look_range_hz(&editor->look, eq_editor_whole_axis_hz(editor));
    return pow(shown_hz.max / shown_hz.min, 1.0 / CURSOR_STEPS);
}

void eq_place_cursor(eq_editor *editor, double freq_hz)
{
    editor->look.cursor_hz = eq_round_freq_hz(freq_hz, cursor_ratio(editor));
    editor->panel = EQ_PANEL_CURSOR;
}

bool eq_do_cursor(eq_editor *editor, const eq_call *call, eq_error *error)
{
    double freq_hz = eq_editor_focus_hz(editor);
    if (call->argument && !eq_parse_number(call->argument, EQ_UNIT_HZ,
                                           eq_editor_whole_axis_hz(editor), &freq_hz, error))
        return eq_fail_at(error, "cursor");
    const bool closes = editor->panel == EQ_PANEL_CURSOR && !call->argument;
    editor->look.cursor_hz = freq_hz;
    editor->panel = closes ? EQ_PANEL_BANDS : EQ_PANEL_CURSOR;
    return true;
}

bool eq_do_move_cursor(eq_editor *editor, const eq_call *call, eq_error *error)
{
    (void)error;
    const double ratio = pow(cursor_ratio(editor), call->action->step);
    eq_place_cursor(editor, eq_editor_focus_hz(editor) * ratio);
    return true;
}

static bool parse_shown_hz(const char *text, eq_range *range_hz, eq_error *error)
{
    eq_range ends;
    if (!eq_parse_range_hz(text, &ends, error))
        return false;
    if (ends.min == ends.max)
        return eq_fail(error, "the two frequencies must differ");
    *range_hz = eq_range_between(ends.min, ends.max);
    return true;
}

bool eq_do_zoom(eq_editor *editor, const eq_call *call, eq_error *error)
{
    eq_look *look = &editor->look;
    if (!call->argument)
        eq_look_zoom(look, eq_editor_whole_axis_hz(editor), eq_editor_focus_hz(editor),
                     call->action->step);
    else if (eq_same_word(call->argument, "auto"))
        look->range_hz = (eq_range){0, 0};
    else if (!parse_shown_hz(call->argument, &look->range_hz, error))
        return false;
    return true;
}

/* A hyphen cannot part these, as it does frequencies. */
static bool parse_range_db(const char *text, eq_range *range_db, eq_error *error)
{
    eq_line first;
    eq_line_set(&first, text);
    char *second = strchr(first.text, ':');
    if (!second)
        return eq_fail(error, "'%.60s' is not a range; write it as in -12:6, or auto", text);
    *second++ = '\0';
    eq_range ends;
    if (!eq_parse_number(first.text, EQ_UNIT_DB, SHOWN_RANGE_DB, &ends.min, error) ||
        !eq_parse_number(second, EQ_UNIT_DB, SHOWN_RANGE_DB, &ends.max, error))
        return false;
    if (fabs(ends.max - ends.min) < LEAST_SPAN_DB)
        return eq_fail(error, "the levels must be at least %g dB apart", LEAST_SPAN_DB);
    *range_db = eq_range_between(ends.min, ends.max);
    return true;
}

bool eq_do_zoom_levels(eq_editor *editor, const eq_call *call, eq_error *error)
{
    eq_look *look = &editor->look;
    const int zoom = call->argument ? 0 : look->level_zoom + call->action->step;
    if (call->argument && eq_same_word(call->argument, "auto"))
        look->range_db = (eq_range){0, 0};
    else if (call->argument && !parse_range_db(call->argument, &look->range_db, error))
        return false;
    if (zoom >= LEAST_LEVEL_ZOOM && zoom <= MOST_LEVEL_ZOOM)
        look->level_zoom = zoom;
    return true;
}

bool eq_do_toggle_spectrum(eq_editor *editor, const eq_call *call, eq_error *error)
{
    (void)call, (void)error;
    editor->spectra.is_hidden = !editor->spectra.is_hidden;
    eq_spectra_clear(&editor->spectra);
    eq_message_add(&editor->message, EQ_TONE_NEWS, "The spectrum is %s",
                   editor->spectra.is_hidden ? "off" : "on");
    return true;
}
