/* The outputs panel: a column for each output, with its route and what that comes to. */
#include "app/format/preset/keys.h"
#include "app/tui/view/panes.h"

enum {
    TITLE_WIDTH = 8,
    CELL_WIDTH = 7,
};

#define SOUND_CM_PER_MS 34.3

static void draw_output(const eq_scene *scene, eq_rect column, unsigned output)
{
    const eq_editor *editor = scene->editor;
    const eq_image *image = &editor->built->image;
    const eq_route route = editor->document->preset.routes[output];
    const bool is_heard = output < eq_editor_output_count(editor);
    const bool is_selected = output == editor->output;
    const eq_style style = is_heard ? EQ_INK_PLAIN : EQ_INK_FAINT;
    int row = 0;
    eq_pen pen = eq_pen_in(scene->canvas, column, row++);
    eq_pen_format(&pen, is_selected ? EQ_INK_ACCENT | EQ_BOLD : style | EQ_BOLD, " %*u", CELL_WIDTH,
                  output + 1);

    for (size_t i = 0; i < eq_route_keys.count; i++) {
        const eq_key *key = eq_table_row(&eq_route_keys, i);
        char text[EQ_VALUE_SIZE] = "";
        key->get(&route, text);
        pen = eq_pen_in(scene->canvas, column, row++);
        const eq_rect cell = {pen.x, pen.y, column.width, 1};
        eq_spots_add(scene->spots, (eq_spot){EQ_SPOT_ROUTE, cell, i, .column = output});
        eq_draw_cell(&pen, CELL_WIDTH, text, style, is_selected && i == editor->route_key);
    }

    const double frames = output < image->output_count ? image->outputs[output].delay_frames : 0;
    const double distance_cm = SOUND_CM_PER_MS * 1000 * frames / image->rate_hz;
    pen = eq_pen_in(scene->canvas, column, row++);
    eq_draw_cell(&pen, CELL_WIDTH, is_heard ? eq_fit_number(frames, CELL_WIDTH, 0).text : "unheard",
                 EQ_INK_FAINT, false);
    pen = eq_pen_in(scene->canvas, column, row);
    if (is_heard)
        eq_draw_cell(&pen, CELL_WIDTH, eq_fit_number(distance_cm, CELL_WIDTH, 1).text, EQ_INK_FAINT,
                     false);
}

void eq_pane_outputs(const eq_scene *scene, eq_rect rect)
{
    static const char *const results[] = {"samples", "cm"};
    const size_t selected = scene->editor->route_key;
    int row = 0;
    eq_pen pen = eq_pen_in(scene->canvas, rect, row++);
    eq_pen_text(&pen, EQ_BOLD, " Output");
    for (size_t i = 0; i < eq_route_keys.count; i++) {
        pen = eq_pen_in(scene->canvas, rect, row++);
        eq_pen_symbols(&pen, EQ_INK_ACCENT, i == selected ? U'▸' : U' ', 1);
        eq_pen_text(&pen, EQ_INK_PLAIN, eq_table_choice(&eq_route_keys, i)->name);
    }
    for (size_t i = 0; i < EQ_COUNT(results); i++) {
        pen = eq_pen_in(scene->canvas, rect, row++);
        eq_pen_format(&pen, EQ_INK_FAINT, " %s", results[i]);
    }
    const eq_choice *key = eq_table_choice(&eq_route_keys, selected);
    pen = eq_pen_in(scene->canvas, rect, row);
    eq_pen_format(&pen, EQ_INK_FAINT, " %s: %s", key->name, key->summary);

    eq_rect column = {rect.x + TITLE_WIDTH, rect.y, CELL_WIDTH + 2, rect.height};
    for (unsigned output = 0; output < EQ_MAX_CHANNELS; output++, column.x += column.width)
        draw_output(scene, column, output);
}
