#include "app/tui/view/widgets.h"

#include <math.h>

enum {
    NAME_WIDTH = 18 /* in a list */
};

eq_style eq_severity_ink(eq_severity severity)
{
    static const eq_style inks[] = {EQ_INK_GOOD, EQ_INK_WARNING, EQ_INK_FAULT};
    return inks[severity];
}

eq_style eq_deviation_ink(eq_severity severity)
{
    return severity == EQ_FINE ? EQ_INK_DEVIATION : eq_severity_ink(severity);
}

eq_style eq_band_ink(size_t index)
{
    return EQ_INK_BAND + (eq_style)(index % EQ_BAND_INKS);
}

eq_rect eq_draw_box(const eq_scene *scene, eq_rect rect, const char *title)
{
    eq_canvas_erase(scene->canvas, rect);
    eq_canvas_box(scene->canvas, rect);
    eq_pen pen = {scene->canvas, rect.x + 2, rect.y, rect.x + rect.width - 2};
    if (*title)
        eq_pen_format(&pen, EQ_BOLD, " %s ",
                      eq_text_tail(scene->canvas, title, pen.end - pen.x - 2));
    return eq_rect_inside(rect);
}

void eq_draw_time(eq_pen *pen, eq_style style, const char *prefix, double time_s)
{
    unsigned seconds = (unsigned)fmax(0, fmin(1e9, time_s));
    if (seconds < 3600)
        eq_pen_format(pen, style, "%s%u:%02u", prefix, seconds / 60, seconds % 60);
    else
        eq_pen_format(pen, style, "%s%u:%02u:%02u", prefix, seconds / 3600, seconds / 60 % 60,
                      seconds % 60);
}

void eq_draw_cell(eq_pen *pen, int width, const char *text, eq_style style, bool has_cursor)
{
    const int end = pen->end;
    if (has_cursor)
        style = EQ_INK_ACCENT | EQ_REVERSE | EQ_BOLD;
    eq_pen_text(pen, style, has_cursor ? "[" : " ");
    pen->end = eq_clamp(pen->x + (width < 0 ? -width : width), pen->x, end);
    eq_pen_format(pen, style, "%*s", width, text);
    pen->end = end;
    eq_pen_text(pen, style, has_cursor ? "]" : " ");
}

eq_cell_text eq_fit_number(double value, int width, int most_decimals)
{
    eq_cell_text number = {"-"};
    for (int decimals = most_decimals; isfinite(value) && decimals >= 0; decimals--) {
        double scale = pow(10, decimals);
        if (snprintf(number.text, sizeof number.text, "%.*f", decimals,
                     round(value * scale) / scale + 0.0) <= width)
            break;
    }
    return number;
}

/* The first of `count` rows to show. A list turns by pages, so that a click does not move it from
 * under the second click. */
static size_t first_shown(size_t selected, size_t count, int height)
{
    return selected < count && height > 0 ? selected - selected % (size_t)height : 0;
}

static void draw_item(eq_pen pen, eq_list_item item, bool is_selected)
{
    const int left = pen.x;
    eq_pen_symbols(&pen, EQ_INK_ACCENT, is_selected ? U'▸' : U' ', 1);
    eq_pen_text(&pen, is_selected ? EQ_INK_ACCENT | EQ_BOLD | EQ_REVERSE : item.style,
                item.id.name);
    pen.x = eq_clamp(left + NAME_WIDTH, pen.x + 1, pen.end);
    if (item.id.summary)
        eq_pen_text(&pen, is_selected ? EQ_INK_PLAIN : EQ_INK_FAINT, item.id.summary);
}

/* On the frame under `area`. */
static void draw_place(const eq_scene *scene, eq_rect area, size_t selected, size_t count)
{
    char text[64];
    if (selected < count)
        snprintf(text, sizeof text, " %zu of %zu ", selected + 1, count);
    else
        snprintf(text, sizeof text, " %zu in all ", count);
    eq_pen pen = eq_pen_in(scene->canvas, area, area.height);
    if (count > (size_t)area.height)
        eq_pen_text_right(&pen, EQ_INK_FAINT, text);
}

void eq_draw_list(const eq_scene *scene, eq_rect area, const eq_list *list)
{
    size_t index = first_shown(list->selected, list->count, area.height);
    draw_place(scene, area, list->selected, list->count);
    for (; index < list->count && area.height > 0; index++) {
        const eq_rect row = eq_rect_cut_top(&area, 1);
        draw_item(eq_pen_in(scene->canvas, row, 0), list->item_at(scene->editor, index),
                  index == list->selected);
        eq_spots_add(scene->spots, (eq_spot){list->spot, row, .row = index});
    }
}
