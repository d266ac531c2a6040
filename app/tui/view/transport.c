/* What is playing and how far it has got, or why nothing is. */
#include <inttypes.h>
#include <math.h>

#include "app/tui/draw/scale.h"
#include "app/tui/view/panes.h"

enum {
    LEAST_BAR_WIDTH = 6,
    WIDTH_BESIDE_TITLE = 31, /* the state, the clock, "loop" and the shortest bar */
};

static void draw_time(eq_pen *pen, eq_style style, const char *prefix, double time_s)
{
    unsigned seconds = (unsigned)fmax(0, fmin(1e9, time_s));
    if (seconds < 3600)
        eq_pen_format(pen, style, "%s%u:%02u", prefix, seconds / 60, seconds % 60);
    else
        eq_pen_format(pen, style, "%s%u:%02u:%02u", prefix, seconds / 3600, seconds / 60 % 60,
                      seconds % 60);
}

static void draw_progress(eq_pen *pen, const eq_player_status *status)
{
    int width = pen->end - ++pen->x;
    if (status->duration_s <= 0 || width < LEAST_BAR_WIDTH)
        return;
    int done = (int)lround(width * fmin(1, floor(status->position_s) / status->duration_s));
    eq_pen_symbols(pen, EQ_INK_ACCENT, U'━', done);
    eq_pen_symbols(pen, EQ_INK_FAINT, U'─', width - done);
}

void eq_pane_transport(const eq_scene *scene, eq_rect rect)
{
    const eq_transport *transport = &scene->editor->transport;
    const eq_player_status *status = &transport->status;
    eq_pen pen = eq_pen_in(scene->canvas, rect, 0);
    if (status->has_device)
        eq_pen_text(&pen, status->is_playing ? EQ_INK_GOOD : EQ_INK_WARNING,
                    status->is_playing ? "playing " : "paused  ");

    int end = pen.end;
    pen.end =
        pen.x + (status->has_device ? eq_clamp(rect.width - WIDTH_BESIDE_TITLE, 8, rect.width / 2)
                                    : rect.width / 4);
    eq_pen_text(&pen, EQ_INK_PLAIN, transport->title);
    pen.end = end;
    draw_time(&pen, EQ_INK_PLAIN, " ", status->position_s);
    if (status->duration_s >= 0)
        draw_time(&pen, EQ_INK_FAINT, "/", status->duration_s);
    if (status->is_looping && transport->is_seekable)
        eq_pen_text(&pen, EQ_INK_FAINT, " loop");
    if (status->underrun_count > 0)
        eq_pen_format(&pen, EQ_INK_WARNING, " %" PRIu64 " dropout%s", status->underrun_count,
                      status->underrun_count == 1 ? "" : "s");

    if (status->has_device)
        draw_progress(&pen, status);
    else
        eq_pen_format(&pen, EQ_INK_WARNING, "  No sound: %s", status->device);
}
