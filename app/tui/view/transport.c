/* What is playing and how far it has got, or why nothing is. */
#include <inttypes.h>
#include <math.h>

#include "app/base/number.h"
#include "app/tui/action/handlers.h"
#include "app/tui/view/panes.h"

enum {
    LEAST_BAR_WIDTH = 6,
    WIDTH_BESIDE_TITLE = 31, /* the state, the clock, "loop" and the shortest bar */
};

static void draw_progress(const eq_scene *scene, eq_pen *pen)
{
    const eq_player_status *status = &scene->editor->transport.status;
    const eq_rect bar = {pen->x + 1, pen->y, pen->end - pen->x - 1, 1};
    if (status->duration_s <= 0 || bar.width < LEAST_BAR_WIDTH)
        return;
    const double cells_per_s = bar.width / status->duration_s;
    const int done = (int)lround(fmin(bar.width, floor(status->position_s) * cells_per_s));
    pen->x = bar.x;
    eq_pen_symbols(pen, EQ_INK_ACCENT, U'━', done);
    eq_pen_symbols(pen, EQ_INK_FAINT, U'─', bar.width - done);
    if (eq_range_is_set(status->ab_loop_s)) {
        const int from = eq_clamp((int)(status->ab_loop_s.min * cells_per_s), 0, bar.width - 2);
        const int to =
            eq_clamp((int)(status->ab_loop_s.max * cells_per_s), from + 1, bar.width - 1);
        eq_canvas_put(pen->canvas, bar.x + from, bar.y, '[', EQ_BOLD);
        eq_canvas_put(pen->canvas, bar.x + to, bar.y, ']', EQ_BOLD);
    }
    eq_spots_add(scene->spots, (eq_spot){EQ_SPOT_PROGRESS, .rect = bar});
}

static void draw_loop(eq_pen *pen, const eq_transport *transport)
{
    const eq_player_status *status = &transport->status;
    if (transport->has_mark) {
        eq_draw_time(pen, EQ_INK_ACCENT, " loop ", transport->mark_s);
        eq_pen_text(pen, EQ_INK_ACCENT, "-");
    } else if (eq_range_is_set(status->ab_loop_s)) {
        eq_draw_time(pen, EQ_INK_ACCENT, " loop ", status->ab_loop_s.min);
        eq_draw_time(pen, EQ_INK_ACCENT, "-", status->ab_loop_s.max);
    } else if (status->is_looping && transport->is_seekable) {
        eq_pen_text(pen, EQ_INK_FAINT, " loop");
    }
}

void eq_pane_transport(const eq_scene *scene, eq_rect rect)
{
    const eq_transport *transport = &scene->editor->transport;
    const eq_player_status *status = &transport->status;
    eq_pen pen = eq_pen_in(scene->canvas, rect, 0);
    if (status->has_device)
        eq_pen_text(&pen, status->is_playing ? EQ_INK_GOOD : EQ_INK_WARNING,
                    status->is_playing ? "playing " : "paused  ");
    eq_spots_add_key(scene->spots, &pen, rect.x, eq_key_of(eq_do_play));

    int end = pen.end;
    pen.end =
        pen.x + (status->has_device ? eq_clamp(rect.width - WIDTH_BESIDE_TITLE, 8, rect.width / 2)
                                    : rect.width / 4);
    eq_pen_text(&pen, EQ_INK_PLAIN, transport->title);
    pen.end = end;
    eq_draw_time(&pen, EQ_INK_PLAIN, " ", status->position_s);
    if (status->duration_s >= 0)
        eq_draw_time(&pen, EQ_INK_FAINT, "/", status->duration_s);
    draw_loop(&pen, transport);
    /* A costly arithmetic drops out sooner, which would tell in a blind test. */
    if (status->underrun_count > 0 && !scene->editor->abx)
        eq_pen_format(&pen, EQ_INK_WARNING, " %" PRIu64 " dropout%s", status->underrun_count,
                      eq_plural(status->underrun_count));

    if (status->has_device)
        draw_progress(scene, &pen);
    else
        eq_pen_format(&pen, EQ_INK_WARNING, "  No sound: %s", status->device);
}
