#include "app/tui/draw/plot.h"

#include <math.h>

#include "engine/filter/response.h"

enum {
    LABEL_WIDTH = 6, /* left of the frame */
    COLUMNS_PER_EVEN_TICK = 16,
    BRAILLE = 0x2800,
    LEFT_DOTS = 0x47,
    RIGHT_DOTS = 0xb8,
};

/* ---- Frame, axes and grid ---------------------------------------------------------------- */

int eq_plot_dot_columns(int width)
{
    return (width - LABEL_WIDTH - 2) * EQ_DOTS_ACROSS;
}

static void format_tick(double value, double step, char *text, size_t size)
{
    if (value == 0) {
        snprintf(text, size, "0");
    } else if (step > 0.00099) {
        snprintf(text, size, "%+g", value);
    } else {
        double exponent = floor(log10(step) + 1e-6);
        snprintf(text, size, "%+.0fe%.0f", value / pow(10, exponent), exponent);
    }
}

static void draw_value_axis(const eq_plot *plot)
{
    eq_rect area = plot->area;
    for (int row = 0; row < area.height; row++) {
        double value;
        if (!eq_scale_tick(&plot->scale, row, &value))
            continue;
        char text[32];
        format_tick(value, plot->scale.step, text, sizeof text);
        eq_pen pen = {plot->canvas, area.x - 1 - LABEL_WIDTH, area.y + row, area.x - 1};
        eq_pen_text_right(&pen, EQ_INK_FAINT, text);
        eq_canvas_put(plot->canvas, area.x - 1, pen.y, U'┤', EQ_INK_FAINT);

        for (int x = 0; value == 0 && x < area.width; x++)
            eq_canvas_put(plot->canvas, area.x + x, pen.y, U'·', EQ_INK_FAINT | EQ_DIM);
    }
}

static void draw_frequency_tick(const eq_plot *plot, double freq_hz, bool is_decade)
{
    eq_rect area = plot->area;
    int x = area.x + eq_log_axis_index(plot->range_hz, area.width, freq_hz);
    for (int row = 0; row < area.height && x > area.x; row++) {
        double value;
        if (is_decade || eq_scale_tick(&plot->scale, row, &value))
            eq_canvas_put(plot->canvas, x, area.y + row, is_decade ? U'┊' : U'·',
                          EQ_INK_FAINT | EQ_DIM);
    }

    char text[32];
    int length = freq_hz < 1000 ? snprintf(text, sizeof text, "%g", freq_hz)
                                : snprintf(text, sizeof text, "%gk", freq_hz / 1000);
    int end = area.x + area.width;
    eq_pen pen = {plot->canvas, eq_clamp(x - (length - 1) / 2, area.x, end - length),
                  area.y + area.height, end};
    const eq_cell *before = eq_canvas_cell(plot->canvas, pen.x - 1, pen.y);
    if (!before || before->style != EQ_INK_PLAIN) /* keep clear of the previous label */
        eq_pen_text(&pen, EQ_INK_PLAIN, text);
}

/* Evenly spaced ticks, for a range so narrow that the logarithm hardly shows. */
static void draw_even_ticks(const eq_plot *plot)
{
    const eq_range range_hz = plot->range_hz;
    double min_step_hz = (range_hz.max - range_hz.min) * COLUMNS_PER_EVEN_TICK / plot->area.width;
    double decade = pow(10, floor(log10(min_step_hz)));
    double step_hz = decade * (min_step_hz > 7 * decade ? 10 : min_step_hz > 3 * decade ? 5 : 2);
    for (long i = lround(ceil(range_hz.min / step_hz)); (double)i * step_hz <= range_hz.max; i++)
        draw_frequency_tick(plot, (double)i * step_hz, false);
}

static void draw_frequency_axis(const eq_plot *plot)
{
    static const double sparse[] = {1, 2, 5, 0}, dense[] = {1, 1.5, 2, 3, 5, 7, 0};
    const eq_range range_hz = plot->range_hz;
    const double decades = log10(range_hz.max / range_hz.min);
    if (decades < 0.6) {
        draw_even_ticks(plot);
        return;
    }
    const double *mantissas = plot->area.width / decades < 60 ? sparse : dense;
    for (int decade = 1; decade <= range_hz.max; decade *= 10)
        for (const double *mantissa = mantissas; *mantissa > 0; mantissa++)
            if (decade * *mantissa >= range_hz.min && decade * *mantissa <= range_hz.max)
                draw_frequency_tick(plot, decade * *mantissa, mantissa == mantissas);
}

double eq_plot_freq_hz(const eq_plot *plot, int x)
{
    const double part = (x - plot->area.x + 0.5) / plot->area.width;
    return plot->range_hz.min * pow(plot->range_hz.max / plot->range_hz.min, part);
}

eq_plot eq_plot_begin(eq_canvas *canvas, eq_rect rect, eq_range range_hz, eq_range values)
{
    eq_rect frame = {rect.x + LABEL_WIDTH, rect.y, rect.width - LABEL_WIDTH, rect.height};
    eq_rect area = {frame.x + 1, frame.y + 1, frame.width - 2, frame.height - 2};
    eq_plot plot = {canvas, area, range_hz, eq_scale_fit(values, area.height), 0};
    eq_canvas_box(canvas, frame);
    draw_value_axis(&plot);
    draw_frequency_axis(&plot);
    return plot;
}

eq_pen eq_frame_title(eq_canvas *canvas, eq_rect area, const char *title)
{
    eq_pen pen = eq_pen_in(canvas, area, -1);
    pen.x++;
    pen.end--;
    eq_pen_format(&pen, EQ_BOLD, " %s ", title);
    return pen;
}

/* ---- Curves, lines and labels ------------------------------------------------------------ */

static const uint8_t dot_bits[EQ_DOTS_DOWN][EQ_DOTS_ACROSS] = {
    {0x01, 0x08},
    {0x02, 0x10},
    {0x04, 0x20},
    {0x40, 0x80},
};

/* The character that looks most like a cell's dots. */
static uint32_t ascii_stroke(unsigned dots)
{
    int rows = 0;
    int row_sum = 0;
    for (int row = 0; row < EQ_DOTS_DOWN; row++)
        if (dots & (dot_bits[row][0] | dot_bits[row][1])) {
            rows++;
            row_sum += row;
        }
    if (rows < 3)
        return (uint32_t) "'-._"[rows ? row_sum / rows : 0];

    unsigned left = dots & LEFT_DOTS;
    unsigned right = dots & RIGHT_DOTS;
    if (!left || !right)
        return '|';
    /* The lowest bit of each side is its highest dot. */
    unsigned left_top = left & -left;
    unsigned right_top = (right & -right) >> 3;
    return left_top == right_top ? '|' : left_top < right_top ? '\\' : '/';
}

static void add_dots(eq_canvas *canvas, int x, int y, unsigned dots, eq_style style,
                     eq_stroke stroke)
{
    eq_cell *cell = eq_canvas_cell(canvas, x, y);
    if (!cell)
        return;
    if (cell->style == style)
        dots |= cell->dots;
    uint32_t glyph = !canvas->ascii        ? BRAILLE + dots
                     : stroke == EQ_SOLID  ? ascii_stroke(dots)
                     : stroke == EQ_DASHED ? '='
                                           : ':';
    *cell = (eq_cell){.glyph = glyph, .style = (uint8_t)style, .dots = (uint8_t)dots};
}

void eq_plot_dot(eq_canvas *canvas, eq_rect area, int column, int row, eq_style style,
                 eq_stroke stroke)
{
    add_dots(canvas, area.x + column / EQ_DOTS_ACROSS, area.y + row / EQ_DOTS_DOWN,
             dot_bits[(unsigned)row % EQ_DOTS_DOWN][(unsigned)column % EQ_DOTS_ACROSS], style,
             stroke);
}

/* A dash fills every other cell. */
static bool is_inked(eq_stroke stroke, int column, int row)
{
    const int phase = stroke == EQ_DOTTED    ? column + row
                      : stroke == EQ_HATCHED ? column
                                             : column / EQ_DOTS_ACROSS;
    return stroke == EQ_SOLID || phase % 2 == 0;
}

static int dot_of(const eq_plot *plot, double value)
{
    return eq_scale_dot(&plot->scale, value - plot->origin);
}

void eq_plot_curve(const eq_plot *plot, const eq_range *spans, eq_style style, eq_stroke stroke)
{
    eq_rect area = plot->area;
    int last_dot = area.height * EQ_DOTS_DOWN - 1;
    for (int column = 0; column < area.width * EQ_DOTS_ACROSS; column++) {
        if (spans[column].min > spans[column].max)
            continue;
        int top = eq_clamp(dot_of(plot, spans[column].max), 0, last_dot + 1);
        int bottom = eq_clamp(dot_of(plot, spans[column].min), -1, last_dot);
        for (int dot = top; dot <= bottom;) {
            const int y = dot / EQ_DOTS_DOWN;
            unsigned dots = 0;
            for (; dot <= bottom && dot / EQ_DOTS_DOWN == y; dot++)
                if (is_inked(stroke, column, dot))
                    dots |=
                        dot_bits[(unsigned)dot % EQ_DOTS_DOWN][(unsigned)column % EQ_DOTS_ACROSS];
            if (dots)
                add_dots(plot->canvas, area.x + column / EQ_DOTS_ACROSS, area.y + y, dots, style,
                         stroke);
        }
    }
}

/* The dots of one side of a cell, from row `top` of the cell down, or that row alone. */
static unsigned backdrop_dots(int side, int top, bool is_filled)
{
    unsigned dots = 0;
    for (int row = 0; row < EQ_DOTS_DOWN; row++)
        if (row == top || (is_filled && row > top && (row + side) % 2 == 0))
            dots |= dot_bits[row][side];
    return dots;
}

void eq_plot_backdrop(const eq_plot *plot, const double *levels, eq_range range, bool is_filled,
                      eq_style style)
{
    const eq_rect area = plot->area;
    const double dots_per_unit = area.height * EQ_DOTS_DOWN / (range.max - range.min);
    for (int x = 0; x < area.width; x++, levels += EQ_DOTS_ACROSS) {
        const int left = (int)fmax(0, (range.max - levels[0]) * dots_per_unit);
        const int right = (int)fmax(0, (range.max - levels[1]) * dots_per_unit);
        for (int y = (left < right ? left : right) / EQ_DOTS_DOWN; y < area.height; y++) {
            const unsigned dots = backdrop_dots(0, left - y * EQ_DOTS_DOWN, is_filled) |
                                  backdrop_dots(1, right - y * EQ_DOTS_DOWN, is_filled);
            const uint32_t glyph = !plot->canvas->ascii ? BRAILLE + dots : is_filled ? '.' : ',';
            eq_cell *cell = eq_canvas_cell(plot->canvas, area.x + x, area.y + y);
            if (dots && cell)
                *cell = (eq_cell){.glyph = glyph, .style = (uint8_t)style};
        }
    }
}

/* Inside a frame, a label is any cell that is bold or reversed and not part of a curve. */
static bool is_label(const eq_cell *cell)
{
    return !cell->dots && (cell->style & (EQ_BOLD | EQ_REVERSE));
}

/* Draws over backdrops and the curves of single bands, but not over other curves or labels. */
static void put_behind(eq_canvas *canvas, int x, int y, uint32_t symbol, eq_style style)
{
    const eq_cell *cell = eq_canvas_cell(canvas, x, y);
    if (cell && (!cell->dots || (cell->style & EQ_INK_MASK) >= EQ_INK_BAND) && !is_label(cell))
        eq_canvas_put(canvas, x, y, symbol, style);
}

void eq_plot_level_line(const eq_plot *plot, double value, eq_style style, const char *label)
{
    const int dot = dot_of(plot, value);
    if (dot < 0 || dot >= plot->area.height * EQ_DOTS_DOWN)
        return;
    eq_pen pen = eq_pen_in(plot->canvas, plot->area, dot / EQ_DOTS_DOWN);
    const int label_x = pen.end - eq_text_width(pen.canvas, label);
    bool is_clear = true;
    for (int x = pen.x; x < pen.end; x++) {
        is_clear &= x < label_x || !eq_canvas_cell(pen.canvas, x, pen.y)->dots;
        put_behind(pen.canvas, x, pen.y, pen.canvas->ascii && x % 2 ? U' ' : U'╌', style);
    }
    if (is_clear)
        eq_pen_text_right(&pen, style, label);
}

void eq_plot_frequency_line(const eq_plot *plot, double freq_hz, eq_style style)
{
    const int x = plot->area.x + eq_log_axis_index(plot->range_hz, plot->area.width, freq_hz);
    for (int row = 0; row < plot->area.height; row++)
        put_behind(plot->canvas, x, plot->area.y + row, U'│', style);
}

void eq_plot_levels(const eq_plot *plot, const eq_log_curve *levels, eq_style style,
                    eq_stroke stroke)
{
    const int count = plot->area.width * EQ_DOTS_ACROSS;
    eq_range spans[EQ_MAX_DOT_COLUMNS];
    size_t point = 0;
    for (int column = 0; column < count; column++) {
        double left_hz = eq_log_grid_hz(plot->range_hz, (size_t)column, (size_t)count + 1);
        double right_hz = eq_log_grid_hz(plot->range_hz, (size_t)column + 1, (size_t)count + 1);
        spans[column] = EQ_EMPTY_RANGE;
        if (right_hz < levels->range_hz.min || left_hz > levels->range_hz.max)
            continue;
        eq_range_widen(&spans[column], eq_log_curve_db_at(levels, left_hz));
        eq_range_widen(&spans[column], eq_log_curve_db_at(levels, right_hz));
        for (; point < EQ_LOG_CURVE_POINTS && eq_log_curve_hz(levels, point) < right_hz; point++)
            if (eq_log_curve_hz(levels, point) >= left_hz)
                eq_range_widen(&spans[column], levels->db[point]);
    }
    eq_plot_curve(plot, spans, style, stroke);
}

void eq_plot_legend(eq_pen *pen, const char *name, eq_style style, eq_stroke stroke)
{
    const int cell_count = stroke == EQ_DASHED ? 3 : 2;
    eq_pen legend = eq_pen_cut_right(pen, eq_text_width(pen->canvas, name) + cell_count + 3);
    const eq_rect sample = {legend.x + 1, legend.y, cell_count, 1};
    eq_pen_format(&legend, EQ_INK_PLAIN, " %*s", cell_count, "");
    for (int column = 0; column < cell_count * EQ_DOTS_ACROSS; column++)
        if (is_inked(stroke, column, 0))
            eq_plot_dot(legend.canvas, sample, column, 1, style, stroke);
    eq_pen_format(&legend, style, " %s ", name);
}

static bool touches_label(const eq_plot *plot, const eq_pen *pen, int width)
{
    for (int x = pen->x - 1; x <= pen->x + width; x++) {
        const eq_cell *cell = eq_canvas_cell(pen->canvas, x, pen->y);
        bool is_inside = x >= plot->area.x && x < pen->end;
        if (is_inside && cell && is_label(cell))
            return true;
    }
    return false;
}

eq_rect eq_plot_label(const eq_plot *plot, double freq_hz, double value, eq_style style,
                      const char *text)
{
    eq_rect area = plot->area;
    int width = eq_text_width(plot->canvas, text);
    int x = eq_log_axis_index(plot->range_hz, area.width, freq_hz) - (width - 1) / 2;
    int row = eq_clamp(dot_of(plot, value) / EQ_DOTS_DOWN, 0, area.height - 1);
    eq_pen pen = eq_pen_in(plot->canvas, area, row);
    pen.x += eq_clamp(x, 0, area.width - width);
    const eq_rect taken = {pen.x, pen.y, touches_label(plot, &pen, width) ? 0 : width, 1};
    if (taken.width > 0)
        eq_pen_text(&pen, style | EQ_BOLD, text);
    return taken;
}
