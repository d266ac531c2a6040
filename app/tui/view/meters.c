/* A peak meter for each channel, and the clip light. */
#include <math.h>

#include "app/tui/view/panes.h"

enum {
    LIGHT_WIDTH = 6,
    READOUT_WIDTH = 4,
    LEAST_WIDTH_WITH_READOUT = 22,
};

static eq_style ink_at(double level_db)
{
    return level_db > -3 ? EQ_INK_FAULT : level_db > -12 ? EQ_INK_WARNING : EQ_INK_GOOD;
}

static void draw_meter(eq_pen pen, char name, double level_db)
{
    bool has_readout = pen.end - pen.x >= LEAST_WIDTH_WITH_READOUT;
    eq_pen readout = eq_pen_take_right(&pen, has_readout ? READOUT_WIDTH : 0);
    if (level_db > EQ_METER_FLOOR_DB)
        eq_pen_format(&readout, EQ_INK_FAINT, "%+4.0f", level_db);

    eq_pen_format(&pen, EQ_INK_FAINT, has_readout ? "   %c " : " %c", name);
    int width = pen.end - pen.x;
    for (int i = 0; i < width; i++) {
        double from_db = EQ_METER_FLOOR_DB * (width - i) / width;
        if (level_db > from_db)
            eq_pen_symbols(&pen, ink_at(from_db - EQ_METER_FLOOR_DB / width / 2), U'■', 1);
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
    const char *names = count == 2 ? "LR" : "12345678";
    int width = (rect.width - LIGHT_WIDTH + 1) / count;
    for (int i = 0; i < count; i++)
        draw_meter((eq_pen){pen.canvas, pen.x + i * width, pen.y, pen.x + (i + 1) * width},
                   names[i], transport->level_db[i]);
}
