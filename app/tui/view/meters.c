/* A meter for each channel, and the clip light. A bar is thick up to the RMS level and thin up to
 * the peak, and a mark holds the highest peak. */
#include <math.h>

#include "app/tui/action/handlers.h"
#include "app/tui/view/panes.h"

enum {
    LIGHT_WIDTH = 6,
    READOUT_WIDTH = 4,
    LEAST_WIDTH_WITH_READOUT = 22,
    LEAST_WIDTH_WITH_RMS = 34,
};

static eq_style ink_at(double level_db)
{
    return level_db > -3 ? EQ_INK_FAULT : level_db > -12 ? EQ_INK_WARNING : EQ_INK_GOOD;
}

static void draw_meter(eq_pen pen, char name, const eq_level *level)
{
    const bool has_readout = pen.end - pen.x >= LEAST_WIDTH_WITH_READOUT;
    const bool has_rms = pen.end - pen.x >= LEAST_WIDTH_WITH_RMS;
    eq_pen readout = eq_pen_cut_right(&pen, READOUT_WIDTH * (has_readout + has_rms));
    if (has_rms && level->hold_db > EQ_METER_FLOOR_DB)
        eq_pen_format(&readout, EQ_INK_FAINT, "%+4.0f", level->rms_db);
    if (level->hold_db > EQ_METER_FLOOR_DB)
        eq_pen_format(&readout, EQ_INK_PLAIN, "%+4.0f", level->hold_db);

    eq_pen_format(&pen, EQ_INK_FAINT, has_readout ? "   %c " : " %c", name);
    const int width = pen.end - pen.x;
    const double cell_db = -EQ_METER_FLOOR_DB / width;
    for (int i = 0; i < width; i++) {
        const double from_db = EQ_METER_FLOOR_DB + i * cell_db;
        const bool holds =
            level->hold_db > from_db && (level->hold_db <= from_db + cell_db || i + 1 == width);
        const uint32_t symbol = level->rms_db > from_db ? U'■' : holds ? U'┃' : U'▪';
        if (holds || level->peak_db > from_db)
            eq_pen_symbols(&pen, ink_at(from_db + cell_db / 2), symbol, 1);
        else
            eq_pen_symbols(&pen, EQ_INK_FAINT | EQ_DIM, U'─', 1);
    }
}

int eq_pane_meters_width(const eq_scene *scene, int screen_width)
{
    const eq_player_status *status = &scene->editor->transport.status;
    if (!status->has_device)
        return 0;
    return status->channel_count > 2 ? screen_width * 3 / 5 : screen_width * 2 / 5;
}

void eq_pane_meters(const eq_scene *scene, eq_rect rect)
{
    static const struct {
        eq_style style;
        const char *text;
    } lights[] = {
        [EQ_CLIP_NONE] = {EQ_INK_FAINT | EQ_DIM, "clip"},
        [EQ_CLIP_EARLIER] = {EQ_INK_FAULT | EQ_BOLD, "CLIP"},
        [EQ_CLIP_NOW] = {EQ_INK_FAULT | EQ_BOLD | EQ_REVERSE, "CLIP"},
    };
    const eq_transport *transport = &scene->editor->transport;
    int count = (int)transport->status.channel_count;
    if (rect.width == 0 || count == 0)
        return;

    eq_pen pen = eq_pen_in(scene->canvas, rect, 0);
    eq_pen_text_right(&pen, lights[transport->clip_light].style,
                      lights[transport->clip_light].text);
    eq_spots_add_key(scene->spots, &(eq_pen){pen.canvas, rect.x + rect.width, pen.y, 0}, pen.end,
                     eq_key_of(eq_do_clear_clip));
    const char *names = count == 2 ? "LR" : "12345678";
    int width = (rect.width - LIGHT_WIDTH + 1) / count;
    for (int i = 0; i < count; i++)
        draw_meter((eq_pen){pen.canvas, pen.x + i * width, pen.y, pen.x + (i + 1) * width},
                   names[i], &transport->levels[i]);
}
