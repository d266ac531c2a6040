#include "app/tui/mouse.h"

#include <math.h>

#include "app/format/format.h"
#include "app/tui/action/handlers.h"
#include "app/tui/edit/band_fields.h"
#include "app/tui/edit/settle.h"

#define DOUBLE_CLICK_S 0.4

/* One event, on the spot that it is for. */
typedef struct {
    eq_pointer *pointer;
    eq_editor *editor;
    const eq_spot *spot;
    eq_mouse mouse;
    bool is_double;
    int turn; /* of the wheel: +1 is up */
} touch;

typedef void reaction(const touch *at);

static void run(const touch *at, const char *action_name)
{
    eq_action_run(at->editor, &(eq_call){eq_action_named(action_name), NULL, 0});
}

static void report(const touch *at, bool ok, const eq_error *error)
{
    if (!ok)
        eq_message_add_error(&at->editor->message, error);
}

static void press_key(const touch *at)
{
    if (at->spot->key != EQ_KEY_NONE)
        eq_editor_press(at->editor, at->spot->key, at->editor->now_s);
}

/* The keys that change a value then go to that band, and are no repeat of those before. */
static void select_band(const touch *at)
{
    eq_editor *editor = at->editor;
    if (editor->band != at->spot->row)
        editor->last_action = NULL;
    if (editor->panel != EQ_PANEL_DETAILS)
        editor->panel = EQ_PANEL_BANDS;
    eq_editor_select(editor, at->spot->row);
}

static void mute_band(const touch *at)
{
    select_band(at);
    run(at, "mute");
}

static void move_cursor(const touch *at)
{
    const eq_rect area = at->spot->plot.area;
    const int x = eq_clamp(at->mouse.x, area.x, area.x + area.width - 1);
    eq_place_cursor(at->editor, eq_plot_freq_hz(&at->spot->plot, x));
}

static void press_graph(const touch *at)
{
    move_cursor(at);
    if (at->is_double) {
        run(at, "value");
        at->pointer->is_down = false;
    }
}

static void press_handle(const touch *at)
{
    eq_editor *editor = at->editor;
    eq_error error;
    select_band(at);
    at->pointer->is_down = eq_editor_get_band(editor, &at->pointer->band, &error) &&
                           eq_band_uses(&at->pointer->band, EQ_USES_FREQ);
    at->pointer->revision = editor->revision;
    editor->look.is_frozen = at->pointer->is_down;
    editor->history.step_is_open = false;
    editor->last_action = NULL;
}

static double dragged_freq_hz(const touch *at)
{
    const eq_plot *plot = &at->spot->plot;
    const double from_hz = at->pointer->band.freq_hz;
    if (at->mouse.x == at->pointer->x)
        return from_hz;
    const double cell_ratio = eq_plot_freq_hz(plot, 1) / eq_plot_freq_hz(plot, 0);
    const double freq_hz = from_hz * pow(cell_ratio, at->mouse.x - at->pointer->x);
    const eq_range ends_hz = {eq_plot_freq_hz(plot, plot->area.x),
                              eq_plot_freq_hz(plot, plot->area.x + plot->area.width - 1)};
    return eq_round_freq_hz(eq_range_clamp(ends_hz, freq_hz), cell_ratio);
}

static double dragged_gain_db(const touch *at)
{
    const eq_band *from = &at->pointer->band;
    if (at->mouse.y == at->pointer->y || !eq_band_uses(from, EQ_USES_GAIN))
        return from->gain_db;
    const eq_rect area = at->spot->plot.area;
    const int rows = at->pointer->y - eq_clamp(at->mouse.y, area.y - 1, area.y + area.height);
    /* A shelf's handle is halfway up it. */
    const double db_per_row = eq_scale_per_row(&at->spot->plot.scale) *
                              (from->type->shape == EQ_SHAPE_SHELF && !from->is_zolzer ? 2 : 1);
    const double steps_per_db = db_per_row < 0.2 ? 100 : 10;
    const double gain_db = round((from->gain_db + rows * db_per_row) * steps_per_db) / steps_per_db;
    return eq_range_clamp(EQ_GAIN_RANGE_DB, gain_db) + 0.0; /* never -0 */
}

static void drag_handle(const touch *at)
{
    eq_editor *editor = at->editor;
    if (editor->revision != at->pointer->revision) { /* the file has been reloaded */
        eq_pointer_let_go(at->pointer, editor);
        return;
    }
    eq_band band = at->pointer->band;
    band.freq_hz = dragged_freq_hz(at);
    band.gain_db = dragged_gain_db(at);
    eq_error error;
    if (eq_band_fits_rate(&band, editor->built->image.rate_hz))
        report(at, eq_editor_edit_band(editor, &band, NULL, &error), &error);
    at->pointer->revision = editor->revision;
}

static void turn_on_graph(const touch *at)
{
    run(at, at->turn > 0 ? "width-up" : "width-down");
}

static void turn_on_handle(const touch *at)
{
    select_band(at);
    turn_on_graph(at);
}

static void turn_on_freq_axis(const touch *at)
{
    eq_look_zoom(&at->editor->look, eq_editor_whole_axis_hz(at->editor),
                 eq_plot_freq_hz(&at->spot->plot, at->mouse.x), at->turn);
    at->editor->followed_hz = eq_editor_focus_hz(at->editor);
}

static void turn_on_level_axis(const touch *at)
{
    run(at, at->turn > 0 ? "levels" : "levels-out");
}

static void select_cell(const touch *at)
{
    eq_editor *editor = at->editor;
    const eq_spot *spot = at->spot;
    if (spot->kind == EQ_SPOT_SETTING) {
        editor->setting = spot->row;
    } else if (spot->kind == EQ_SPOT_ROUTE) {
        editor->route_key = spot->row;
        eq_select_output(editor, (unsigned)spot->column);
    } else {
        editor->field = spot->column < eq_fields.count ? spot->column : editor->field;
        select_band(at);
    }
}

static void press_cell(const touch *at)
{
    select_cell(at);
    at->editor->last_action = NULL;
    if (at->is_double)
        run(at, "value");
}

static bool is_selected(const eq_editor *editor, const eq_spot *cell)
{
    if (cell->kind == EQ_SPOT_SETTING)
        return cell->row == editor->setting;
    if (cell->kind == EQ_SPOT_ROUTE)
        return cell->row == editor->route_key && cell->column == editor->output;
    return cell->row == editor->band && cell->column == editor->field;
}

/* Scrolling through a table must not edit whatever passes under the pointer. */
static void turn_on_cell(const touch *at)
{
    const eq_spot *clicked = &at->pointer->spot;
    if (clicked->kind == at->spot->kind && clicked->row == at->spot->row &&
        is_selected(at->editor, at->spot)) {
        run(at, at->turn > 0 ? "increase" : "decrease");
    } else {
        at->pointer->spot = (eq_spot){.kind = EQ_SPOT_KEY};
        run(at, at->turn > 0 ? "up" : "down");
    }
}

static void press_progress(const touch *at)
{
    const eq_rect bar = at->spot->rect;
    const double part = (double)eq_clamp(at->mouse.x - bar.x, 0, bar.width - 1) / bar.width;
    eq_error error;
    report(at, eq_seek(at->editor, part * at->editor->transport.status.duration_s, &error), &error);
}

/* In the picker, the first click previews a file and the next opens it. */
static void press_candidate(const touch *at)
{
    eq_candidates *found = &at->editor->candidates;
    if (at->spot->row >= found->count)
        return;
    if (at->editor->dialog.action->prompt == EQ_PROMPT_PICKER && found->selected != at->spot->row)
        found->selected = at->spot->row;
    else
        eq_prompt_take(at->editor, at->spot->row);
}

static void press_format(const touch *at)
{
    eq_export_choose(at->editor, eq_table_row(&eq_formats, at->spot->row));
}

static void turn_on_list(const touch *at)
{
    eq_editor_press(at->editor, at->turn > 0 ? EQ_KEY_UP : EQ_KEY_DOWN, at->editor->now_s);
}

static const struct {
    reaction *press, *drag, *turn, *other_press;
} reactions[EQ_SPOT_KINDS] = {
    [EQ_SPOT_KEY] = {.press = press_key},
    [EQ_SPOT_GRAPH] = {press_graph, move_cursor, .turn = turn_on_graph},
    [EQ_SPOT_FREQ_AXIS] = {move_cursor, move_cursor, .turn = turn_on_freq_axis},
    [EQ_SPOT_LEVEL_AXIS] = {.turn = turn_on_level_axis},
    [EQ_SPOT_HANDLE] = {press_handle, drag_handle, turn_on_handle, mute_band},
    [EQ_SPOT_FIELD] = {press_cell, NULL, turn_on_cell, mute_band},
    [EQ_SPOT_SETTING] = {press_cell, .turn = turn_on_cell},
    [EQ_SPOT_ROUTE] = {press_cell, .turn = turn_on_cell},
    [EQ_SPOT_PROGRESS] = {press_progress, .drag = press_progress},
    [EQ_SPOT_CANDIDATE] = {press_candidate, .turn = turn_on_list},
    [EQ_SPOT_FORMAT] = {press_format, .turn = turn_on_list},
};

void eq_pointer_let_go(eq_pointer *pointer, eq_editor *editor)
{
    pointer->is_down = editor->look.is_frozen = false;
}

/* Notes a press, and returns whether it is the second of a double click. */
static bool note_press(eq_pointer *pointer, const eq_spot *spot, eq_mouse mouse, double now_s)
{
    const bool is_double = now_s - pointer->pressed_s < DOUBLE_CLICK_S && mouse.x == pointer->x &&
                           mouse.y == pointer->y;
    *pointer = (eq_pointer){true, *spot, mouse.x, mouse.y, .pressed_s = is_double ? 0 : now_s};
    return is_double;
}

void eq_pointer_take(eq_pointer *pointer, eq_editor *editor, const eq_spots *spots, eq_mouse mouse,
                     double now_s)
{
    const bool is_drag = mouse.gesture == EQ_MOUSE_DRAG && pointer->is_down;
    const int turn = (mouse.gesture == EQ_MOUSE_WHEEL_UP) - (mouse.gesture == EQ_MOUSE_WHEEL_DOWN);
    const eq_spot *spot = is_drag ? &pointer->spot : eq_spot_at(spots, mouse.x, mouse.y);
    if (!is_drag || spots->mode != editor->mode)
        eq_pointer_let_go(pointer, editor);
    if (editor->mode == EQ_MODE_HELP && turn != 0)
        editor->help_page -= turn;
    if (!spot || spots->mode != editor->mode)
        return;

    touch at = {pointer, editor, spot, mouse, false, turn};
    reaction *react = turn != 0 ? reactions[spot->kind].turn : NULL;
    if (is_drag) {
        react = reactions[spot->kind].drag;
    } else if (mouse.gesture == EQ_MOUSE_OTHER_PRESS) {
        react = reactions[spot->kind].other_press;
    } else if (mouse.gesture == EQ_MOUSE_PRESS) {
        at.is_double = note_press(pointer, spot, mouse, now_s);
        react = reactions[spot->kind].press;
    }
    if (!react)
        return;
    editor->now_s = now_s;
    if (editor->mode == EQ_MODE_EDIT)
        eq_message_clear(&editor->message);
    react(&at);
    eq_editor_follow(editor);
}
