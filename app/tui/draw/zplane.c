#include "app/tui/draw/zplane.h"

#include <math.h>

#include "app/tui/draw/plot.h"

eq_zplane eq_zplane_begin(eq_canvas *canvas, eq_rect rect, const char *title)
{
    eq_zplane plane = {canvas, .area = {rect.x + 1, rect.y + 1, rect.width - 2, rect.height - 2}};
    eq_canvas_box(canvas, rect);
    eq_frame_title(canvas, plane.area, title);
    return plane;
}

void eq_zplane_fit(eq_zplane *plane, eq_phasor low, eq_phasor high)
{
    /* A cell is about twice as high as it is wide. The margins leave room for the frequencies. */
    double width = fmax((high.real - low.real) / (plane->area.width - 12),
                        (high.imaginary - low.imaginary) / (2 * (plane->area.height - 2)));
    width = fmax(width, 1e-13);
    plane->cell = (eq_phasor){width, 2 * width};
    plane->centre =
        (eq_phasor){(low.real + high.real) / 2 + width, (low.imaginary + high.imaginary) / 2};
}

/* Columns and rows count cells from the top left corner of the window. */
static double column_of(const eq_zplane *plane, double real)
{
    return floor(plane->area.width / 2.0) + 0.5 + (real - plane->centre.real) / plane->cell.real;
}

static double row_of(const eq_zplane *plane, double imaginary)
{
    return floor(plane->area.height / 2.0) + 0.5 -
           (imaginary - plane->centre.imaginary) / plane->cell.imaginary;
}

static bool locate(const eq_zplane *plane, eq_phasor point, double *column, double *row)
{
    *column = column_of(plane, point.real);
    *row = row_of(plane, point.imaginary);
    return *column >= 0 && *column < plane->area.width && *row >= 0 && *row < plane->area.height;
}

void eq_zplane_mark(const eq_zplane *plane, eq_phasor point, uint32_t symbol, eq_style style)
{
    double column, row;
    if (locate(plane, point, &column, &row))
        eq_canvas_put(plane->canvas, plane->area.x + (int)column, plane->area.y + (int)row, symbol,
                      style);
}

/* The angles of the part of the circle that may be in view. */
static eq_range arc_in_view(const eq_zplane *plane)
{
    double reach = hypot(plane->cell.real * (plane->area.width + 1),
                         plane->cell.imaginary * (plane->area.height + 1)) /
                   2;
    double middle = atan2(fabs(plane->centre.imaginary), plane->centre.real);
    double half = reach < 0.5 ? 2 * reach : M_PI;
    return (eq_range){fmax(middle - half, 0), fmin(middle + half, M_PI)};
}

static void draw_circle(const eq_zplane *plane, eq_range arc)
{
    const double dot = plane->cell.real / EQ_DOTS_ACROSS;
    const int count = (int)fmin(4096, 1.5 * (arc.max - arc.min) / dot) + 1;
    for (int i = 0; i <= count; i++) {
        double angle = arc.min + (arc.max - arc.min) * i / count;
        double column, row;
        if (locate(plane, (eq_phasor){cos(angle), sin(angle)}, &column, &row))
            eq_plot_dot(plane->canvas, plane->area, (int)(column * EQ_DOTS_ACROSS),
                        (int)(row * EQ_DOTS_DOWN), EQ_INK_FAINT, EQ_SOLID);
    }
}

/* The label goes just outside the circle, where no stable pole is. */
static void label_circle(const eq_zplane *plane, double freq_hz, double angle)
{
    char text[32];
    int length = freq_hz < 1000 ? snprintf(text, sizeof text, "%.8g Hz", freq_hz)
                                : snprintf(text, sizeof text, "%.8gk", freq_hz / 1000);
    double column, row;
    double radius = 1 + 2 * plane->cell.real;
    if (!locate(plane, (eq_phasor){radius * cos(angle), radius * sin(angle)}, &column, &row))
        return;
    int x = (int)column - (int)lround((length - 1) * fmax(0, fmin(1, 0.5 - 2 * cos(angle))));
    eq_pen pen = eq_pen_in(plane->canvas, plane->area, (int)row);
    pen.x += x;
    if (x >= 0 && pen.x + length <= pen.end)
        eq_pen_text(&pen, EQ_INK_PLAIN, text);
}

void eq_zplane_axes(const eq_zplane *plane, double rate_hz)
{
    for (int i = -plane->area.width; i <= plane->area.width; i++)
        eq_zplane_mark(plane, (eq_phasor){plane->centre.real + i * plane->cell.real, 0}, U'·',
                       EQ_INK_FAINT | EQ_DIM);
    eq_range arc = arc_in_view(plane);
    draw_circle(plane, arc);

    /* Where the circle is horizontal, the labels lie end to end, so each needs a longer arc. */
    const double hz_per_radian = rate_hz / (2 * M_PI);
    const double middle = (arc.min + arc.max) / 2;
    const double min_step_hz = (5 + 8 * sin(middle)) * plane->cell.real * hz_per_radian;
    double step_hz = pow(10, ceil(log10(min_step_hz)));
    step_hz /= step_hz >= 5 * min_step_hz ? 5 : step_hz >= 2 * min_step_hz ? 2 : 1;
    const double first = ceil(arc.min * hz_per_radian / step_hz);
    for (int i = 0; (first + i) * step_hz <= arc.max * hz_per_radian; i++)
        label_circle(plane, (first + i) * step_hz, (first + i) * step_hz / hz_per_radian);
}
