/* The screen of the blind test. It replaces the whole workbench, whose meters and spectra would
 * give X away. Nothing here may depend on what X is. */
#include <math.h>

#include "app/tui/action/handlers.h"
#include "app/tui/edit/bypass.h"
#include "app/tui/view/panes.h"

enum {
    WIDTH = 72,
    HEIGHT = 18,
    BUTTON_WIDTH = 13,
    BUTTON_PITCH = 22,
};

#define MAX_SIGNIFICANT_P 0.05

static void draw_button(const eq_pane_context *ctx, eq_rect area, int position, unsigned side)
{
    const eq_action *action = eq_table_row(&eq_abx_actions, side);
    const bool is_heard = ctx->editor->abx.heard == side;
    const eq_rect rect = {area.x + (area.width - BUTTON_WIDTH) / 2 + position * BUTTON_PITCH,
                          area.y, BUTTON_WIDTH, 3};
    eq_canvas_box(ctx->canvas, rect);
    eq_pen pen = eq_pen_in(ctx->canvas, eq_rect_inside(rect), 0);
    eq_pen_format(&pen, is_heard ? EQ_INK_ACCENT | EQ_BOLD | EQ_REVERSE : EQ_BOLD,
                  is_heard ? "hearing %c" : "    %c", action->keys[1]);
    eq_hitbox_add(ctx->hitboxes, (eq_hitbox){EQ_HIT_KEY, rect, .key = action->keys[0]});
}

static void draw_sides(const eq_pane_context *ctx, eq_rect area)
{
    const eq_abx *abx = &ctx->editor->abx;
    for (int side = 0; side < 2; side++) {
        eq_pen pen = eq_pen_in(ctx->canvas, area, side);
        eq_pen_format(&pen, EQ_BOLD, "%c", "AB"[side]);
        eq_pen_format(&pen, EQ_INK_PLAIN, " is %s", abx->names[side]);
        const double louder_db = side ? abx->b_louder_db : -abx->b_louder_db;
        if (louder_db >= EQ_AUDIBLE_LEVEL_DB)
            eq_pen_format(&pen, EQ_INK_WARNING, ", and %.1f dB louder", louder_db);
    }
    eq_pen pen = eq_pen_in(ctx->canvas, area, 2);
    if (abx->is_matched)
        eq_pen_text(&pen, EQ_INK_FAINT, "Their loudness is matched.");
    else if (abx->is_of_snapshots && abx->answer_count == 0 &&
             fabs(abx->b_louder_db) >= EQ_AUDIBLE_LEVEL_DB)
        eq_pen_format(&pen, EQ_INK_WARNING,
                      "The level would give X away. Press %c to match their loudness.",
                      eq_key_of(eq_do_match));
}

static const char *conclusion_of(const eq_abx *abx)
{
    if (!eq_abx_is_complete(abx))
        return "p is the chance of doing so well by guessing. It is a fair verdict only if you "
               "finish every trial.";
    if (eq_abx_p_value(eq_abx_score(abx), abx->answer_count) < MAX_SIGNIFICANT_P)
        return "You can tell them apart: guessing does so well under 1 time in 20.";
    return "This does not show that you can tell them apart.";
}

static void draw_score(const eq_pane_context *ctx, eq_rect area)
{
    const eq_abx *abx = &ctx->editor->abx;
    eq_pen pen = eq_pen_in(ctx->canvas, eq_rect_cut_top(&area, 1), 0);
    for (unsigned i = 0; i < abx->trial_count; i++) {
        if (i >= abx->answer_count)
            eq_pen_symbols(&pen, EQ_INK_FAINT, U'∙', 1);
        else
            eq_pen_symbols(&pen, abx->was_right[i] ? EQ_INK_GOOD : EQ_INK_FAULT,
                           abx->was_right[i] ? U'+' : U'-', 1);
    }
    char score[64];
    eq_abx_describe_score(abx, score, sizeof score);
    pen = eq_pen_in(ctx->canvas, eq_rect_cut_top(&area, 1), 0);
    if (abx->answer_count == 0)
        return;
    eq_pen_text(&pen, EQ_BOLD, score);
    eq_draw_wrapped(ctx->canvas, area, EQ_INK_PLAIN, conclusion_of(abx), 0);
}

void eq_pane_abx(const eq_pane_context *ctx, eq_rect rect)
{
    const eq_abx *abx = &ctx->editor->abx;
    eq_pane_transport(ctx, eq_rect_cut_top(&rect, 1));
    const int height = eq_clamp(rect.height, 0, HEIGHT);
    const eq_rect frame = {(rect.width - WIDTH) / 2, rect.y + (rect.height - height) / 2, WIDTH,
                           height};
    eq_rect area = eq_draw_box(ctx->canvas, frame, "Blind test");
    eq_rect_cut_top(&area, 1);
    draw_sides(ctx, eq_rect_cut_top(&area, 3));

    const eq_rect buttons = eq_rect_cut_top(&area, 4);
    draw_button(ctx, buttons, -1, EQ_ABX_A);
    draw_button(ctx, buttons, +1, EQ_ABX_B);
    eq_pen pen = eq_pen_in(ctx->canvas, eq_rect_cut_top(&area, 2), 0);
    if (abx->mute_reason[0]) {
        eq_pen_format(&pen, EQ_INK_FAULT | EQ_BOLD, "A mute has ended the test: %s",
                      abx->mute_reason);
    } else if (eq_abx_is_over(abx)) {
        eq_pen_text(&pen, EQ_BOLD, "The test is over.");
    } else {
        draw_button(ctx, buttons, 0, EQ_ABX_X);
        eq_pen_format(&pen, EQ_BOLD, "Trial %u of %u: is X the same as A, or as B?",
                      abx->answer_count + 1, abx->trial_count);
    }
    draw_score(ctx, area);
}
