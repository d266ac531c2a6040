/* The panels that edit the target and the outputs. */
#include "app/tui/edit/target_settings.h"
#include "app/tui/view/panes.h"

enum {
    COLUMN_WIDTH = 26,
    TITLE_WIDTH = 8,
    CELL_WIDTH = 7,
};

#define SOUND_CM_PER_MS 34.3

static void draw_setting(const eq_pane_context *ctx, eq_pen pen, size_t index, int name_width)
{
    const eq_target *target = &ctx->draft->preset->target;
    const eq_setting *setting = eq_table_row(&eq_settings, index);
    const bool is_selected = index == ctx->selection->setting;
    const bool is_idle = setting->is_simulated && !target->arith->format->is_simulated;
    const eq_style style = is_idle ? EQ_INK_FAINT : EQ_INK_PLAIN;
    const eq_rect row = {pen.x, pen.y, pen.end - pen.x, 1};
    eq_hitbox_add(ctx->hitboxes, (eq_hitbox){EQ_HIT_SETTING, row, .row = index});
    eq_pen_symbols(&pen, EQ_INK_ACCENT, is_selected ? U'▸' : U' ', 1);
    eq_pen_format(&pen, style | (is_selected ? EQ_BOLD : 0U), "%-*s", name_width, setting->id.name);
    eq_setting_value value = eq_setting_get(setting, target);
    eq_draw_cell(&pen, eq_text_width(pen.canvas, value.text), value.text, style, is_selected);
}

/* The width of the longest name in the column that starts at setting `first`. */
static int name_width_of(const eq_canvas *canvas, size_t first)
{
    int width = 0;
    for (size_t i = first; i < eq_settings.count; i++) {
        const eq_setting *setting = eq_table_row(&eq_settings, i);
        if (i > first && setting->heading)
            break;
        width = eq_clamp(eq_text_width(canvas, setting->id.name), width, COLUMN_WIDTH);
    }
    return width;
}

/* The target's settings in columns, and a line that explains the selected setting. */
void eq_pane_target(const eq_pane_context *ctx, eq_rect rect)
{
    eq_rect column = {rect.x - COLUMN_WIDTH, rect.y, COLUMN_WIDTH, rect.height};
    int row = 0, name_width = 0;
    for (size_t i = 0; i < eq_settings.count; i++) {
        const eq_setting *setting = eq_table_row(&eq_settings, i);
        if (setting->heading) {
            column.x += COLUMN_WIDTH;
            name_width = name_width_of(ctx->canvas, i);
            row = 0;
            eq_pen pen = eq_pen_in(ctx->canvas, column, row++);
            eq_pen_format(&pen, EQ_BOLD, " %s", setting->heading);
        }
        draw_setting(ctx, eq_pen_in(ctx->canvas, column, row++), i, name_width);
    }

    const eq_choice *selected = eq_table_choice(&eq_settings, ctx->selection->setting);
    eq_pen pen = eq_pen_in(ctx->canvas, rect, EQ_TARGET_ROWS - 1);
    eq_pen_format(&pen, EQ_INK_FAINT, " %s: %s", selected->name, selected->summary);
}

static void draw_output(const eq_pane_context *ctx, eq_rect column, unsigned output)
{
    const eq_image *image = &ctx->draft->built->image;
    const eq_route route = ctx->draft->preset->routes[output];
    const bool is_heard = output < eq_editor_output_count(ctx->editor);
    const bool is_selected = output == ctx->selection->output;
    const eq_style style = is_heard ? EQ_INK_PLAIN : EQ_INK_FAINT;
    int row = 0;
    eq_pen pen = eq_pen_in(ctx->canvas, column, row++);
    if (eq_playback_chain(&ctx->editor->playback)->muted_outputs >> output & 1)
        eq_pen_format(&pen, EQ_INK_FAULT | EQ_BOLD, " muted %u", output + 1);
    else
        eq_pen_format(&pen, is_selected ? EQ_INK_ACCENT | EQ_BOLD : style | EQ_BOLD, " %*u",
                      CELL_WIDTH, output + 1);

    for (size_t i = 0; i < eq_route_keys.count; i++) {
        const eq_key *key = eq_table_row(&eq_route_keys, i);
        char text[EQ_VALUE_SIZE] = "";
        key->get(&route, text);
        pen = eq_pen_in(ctx->canvas, column, row++);
        const eq_rect cell = {pen.x, pen.y, column.width, 1};
        eq_hitbox_add(ctx->hitboxes, (eq_hitbox){EQ_HIT_ROUTE, cell, i, .column = output});
        eq_draw_cell(&pen, CELL_WIDTH, text, style, is_selected && i == ctx->selection->route_key);
    }

    const double frames = output < image->output_count ? image->outputs[output].delay_frames : 0;
    const double distance_cm = SOUND_CM_PER_MS * 1000 * frames / image->rate_hz;
    pen = eq_pen_in(ctx->canvas, column, row++);
    eq_draw_cell(&pen, CELL_WIDTH,
                 is_heard ? eq_format_cell(frames, CELL_WIDTH, 0).text : "unheard", EQ_INK_FAINT,
                 false);
    pen = eq_pen_in(ctx->canvas, column, row);
    if (is_heard)
        eq_draw_cell(&pen, CELL_WIDTH, eq_format_cell(distance_cm, CELL_WIDTH, 1).text,
                     EQ_INK_FAINT, false);
}

/* A column for each output: its keys, and its delay in samples and as a distance. */
void eq_pane_outputs(const eq_pane_context *ctx, eq_rect rect)
{
    static const char *const results[] = {"samples", "cm"};
    const size_t selected = ctx->selection->route_key;
    int row = 0;
    eq_pen pen = eq_pen_in(ctx->canvas, rect, row++);
    eq_pen_text(&pen, EQ_BOLD, " Output");
    for (size_t i = 0; i < eq_route_keys.count; i++) {
        pen = eq_pen_in(ctx->canvas, rect, row++);
        eq_pen_symbols(&pen, EQ_INK_ACCENT, i == selected ? U'▸' : U' ', 1);
        eq_pen_text(&pen, EQ_INK_PLAIN, eq_table_choice(&eq_route_keys, i)->name);
    }
    for (size_t i = 0; i < EQ_COUNT(results); i++) {
        pen = eq_pen_in(ctx->canvas, rect, row++);
        eq_pen_format(&pen, EQ_INK_FAINT, " %s", results[i]);
    }
    const eq_choice *key = eq_table_choice(&eq_route_keys, selected);
    pen = eq_pen_in(ctx->canvas, rect, row);
    eq_pen_format(&pen, EQ_INK_FAINT, " %s: %s", key->name, key->summary);

    eq_rect column = {rect.x + TITLE_WIDTH, rect.y, CELL_WIDTH + 2, rect.height};
    for (unsigned output = 0; output < EQ_MAX_CHANNELS; output++, column.x += column.width)
        draw_output(ctx, column, output);
}
