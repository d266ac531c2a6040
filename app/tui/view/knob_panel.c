/* The knob panel: a row with a bar for each knob, and under them the selected knob's keys. */
#include <math.h>
#include <string.h>

#include "app/tui/action/handlers.h"
#include "app/tui/view/panes.h"

enum {
    FIXED_ROWS = 3, /* the titles, the keys, and what the selected key means */
    MIN_NAME_WIDTH = 6,
    VALUE_WIDTH = 10,
    END_WIDTH = 10,
    MAX_BAR_WIDTH = 61,
    MOVES_WIDTH = 22,
};

int eq_pane_knobs_rows(const eq_pane_context *ctx)
{
    return FIXED_ROWS + (int)ctx->draft->preset->knob_count;
}

static int name_width_of(const eq_pane_context *ctx)
{
    const eq_preset *preset = ctx->draft->preset;
    int width = MIN_NAME_WIDTH;
    for (unsigned k = 0; k < preset->knob_count; k++)
        width =
            eq_clamp(eq_text_width(ctx->canvas, preset->knobs[k].name), width, EQ_KNOB_NAME_SIZE);
    return width;
}

static int column_of(const eq_knob_scale *scale, uint32_t position, int width)
{
    return (int)lround((double)position * (width - 1) / (scale->position_count - 1));
}

/* A gain's bar is filled from 0 dB, and any other from its start. */
static void draw_bar(eq_pen *pen, int width, const eq_knob_scale *scale, uint32_t position,
                     eq_style ink)
{
    const uint32_t rest = scale->key == EQ_KNOB_GAIN ? eq_knob_nearest_position(scale, 0) : 0;
    const int from = column_of(scale, rest, width), at = column_of(scale, position, width);
    for (int x = 0; x < width; x++) {
        const bool is_filled = (x >= from && x <= at) || (x >= at && x <= from);
        const uint32_t symbol = x == at ? U'■' : is_filled ? U'━' : U'─';
        eq_pen_symbols(pen, is_filled ? ink : EQ_INK_FAINT, symbol, 1);
    }
}

static void draw_what_it_moves(eq_pen pen, const eq_draft *draft, unsigned knob)
{
    const eq_knob_key key = draft->preset->knobs[knob].key;
    const eq_knob_text bands = eq_list_knob_bands(draft->preset, knob);
    const bool has_loudness = draft->built->image.knobs.loudness.section_count > 0;
    eq_pen_text(&pen, EQ_INK_PLAIN, eq_knob_key_name(key));
    if (key == EQ_KNOB_VOLUME && has_loudness)
        eq_pen_text(&pen, EQ_INK_PLAIN, " with loudness");
    else if (bands.text[0])
        eq_pen_format(&pen, EQ_INK_PLAIN, " of band%s %s", strchr(bands.text, ',') ? "s" : "",
                      bands.text);
}

static void draw_knob(const eq_pane_context *ctx, eq_pen pen, unsigned knob, int name_width,
                      int bar_width)
{
    const eq_preset *preset = ctx->draft->preset;
    const eq_knob_scale scale = eq_preset_knob_scale(preset, knob);
    const bool is_selected = knob == ctx->selection->knob;
    const eq_rect row = {pen.x, pen.y, pen.end - pen.x, 1};
    eq_hitbox_add(ctx->hitboxes,
                  (eq_hitbox){EQ_HIT_KNOB, row, knob, .column = EQ_KNOB_VALUE_FIELD});
    eq_pen_symbols(&pen, EQ_INK_ACCENT, is_selected ? U'▸' : U' ', 1);
    eq_pen_text(&pen, is_selected ? EQ_BOLD : EQ_INK_PLAIN, scale.name);
    pen.x = row.x + 1 + name_width;
    eq_draw_cell(&pen, VALUE_WIDTH,
                 eq_format_knob_value(scale.key, eq_knob_value(preset, knob)).text, EQ_INK_PLAIN,
                 is_selected && ctx->selection->knob_field == EQ_KNOB_VALUE_FIELD);

    eq_pen_format(&pen, EQ_INK_FAINT, "%*s ", END_WIDTH - 1,
                  eq_format_knob_value(scale.key, scale.from).text);
    const eq_rect bar = {pen.x, pen.y, bar_width, 1};
    eq_hitbox_add(ctx->hitboxes, (eq_hitbox){EQ_HIT_KNOB_BAR, bar, .row = knob});
    draw_bar(&pen, bar_width, &scale, eq_preset_knob_position(preset, knob),
             is_selected ? EQ_INK_ACCENT | EQ_BOLD : EQ_INK_ACCENT);
    eq_pen_format(&pen, EQ_INK_FAINT, " %-*s", END_WIDTH - 1,
                  eq_format_knob_value(scale.key, scale.to).text);
    draw_what_it_moves(pen, ctx->draft, knob);
}

static void draw_fields(const eq_pane_context *ctx, eq_pen pen)
{
    const eq_preset *preset = ctx->draft->preset;
    const unsigned knob = ctx->selection->knob;
    for (size_t i = EQ_KNOB_VALUE_FIELD + 1; i < eq_knob_fields.count; i++) {
        const eq_knob_field *field = eq_table_row(&eq_knob_fields, i);
        if (!eq_knob_has_field(preset, knob, field))
            continue;
        char text[EQ_VALUE_SIZE];
        field->get(preset, knob, field, text);
        const int from_x = pen.x;
        eq_pen_format(&pen, EQ_INK_FAINT, " %s", field->id.name);
        eq_draw_cell(&pen, eq_text_width(ctx->canvas, text), text, EQ_INK_PLAIN,
                     i == ctx->selection->knob_field);
        const eq_rect cell = {from_x, pen.y, pen.x - from_x, 1};
        eq_hitbox_add(ctx->hitboxes, (eq_hitbox){EQ_HIT_KNOB, cell, knob, .column = i});
    }
}

static void draw_no_knobs(const eq_pane_context *ctx, eq_rect rect)
{
    eq_pen pen = eq_pen_in(ctx->canvas, rect, 1);
    eq_pen_text(&pen, EQ_INK_PLAIN, " No knobs.");
    if (eq_draft_is_editable(ctx->draft))
        eq_pen_format(&pen, EQ_INK_PLAIN,
                      " Press %c to add one, or give the selected band one with :knob NAME.",
                      eq_key_of(eq_do_add));
}

void eq_pane_knobs(const eq_pane_context *ctx, eq_rect rect)
{
    const unsigned count = ctx->draft->preset->knob_count;
    const int name_width = name_width_of(ctx);
    const int beside_bar = 1 + name_width + VALUE_WIDTH + 2 + 2 * END_WIDTH;
    /* An odd width puts 0 dB in the middle of a tone control. */
    const int bar_width = eq_clamp(rect.width - beside_bar - MOVES_WIDTH, 9, MAX_BAR_WIDTH) | 1;
    int row = 0;
    eq_pen pen = eq_pen_in(ctx->canvas, rect, row++);
    eq_pen_text(&pen, EQ_BOLD, " Knobs");
    if (count == 0) {
        draw_no_knobs(ctx, rect);
        return;
    }
    pen.x = rect.x + beside_bar + bar_width;
    eq_pen_text(&pen, EQ_INK_FAINT, "moves");

    for (unsigned k = 0; k < count; k++)
        draw_knob(ctx, eq_pen_in(ctx->canvas, rect, row++), k, name_width, bar_width);
    draw_fields(ctx, eq_pen_in(ctx->canvas, rect, row++));
    const eq_choice *field = eq_table_choice(&eq_knob_fields, ctx->selection->knob_field);
    pen = eq_pen_in(ctx->canvas, rect, row);
    eq_pen_format(&pen, EQ_INK_FAINT, " %s: %s", field->name, field->summary);
}
