#include "app/tui/draw/plot.h"

#include <math.h>

#include "engine/analysis/response.h"

enum {
    LABEL_WIDTH = 6, /* left of the frame */
    BRAILLE = 0x2800,
    LEFT_DOTS = 0x47,
    RIGHT_DOTS = 0xb8,
};

static const uint8_t dot_bits[EQ_DOTS_DOWN][EQ_DOTS_ACROSS] = {
    {0x01, 0x08},
    {0x02, 0x10},
    {0x04, 0x20},
    {0x40, 0x80},
};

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
    int x = area.x + eq_log_part(plot->range_hz, area.width, freq_hz);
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
    eq_pen_text(&pen, EQ_INK_PLAIN, text);
}

static void draw_frequency_axis(const eq_plot *plot)
{
    static const int mantissas[] = {1, 2, 5};
    for (int decade = 1; decade <= plot->range_hz.max; decade *= 10)
        for (size_t i = 0; i < EQ_COUNT(mantissas); i++) {
            double freq_hz = decade * mantissas[i];
            if (freq_hz >= plot->range_hz.min && freq_hz <= plot->range_hz.max)
                draw_frequency_tick(plot, freq_hz, i == 0);
        }
}

eq_plot eq_plot_begin(eq_canvas *canvas, eq_rect rect, eq_range range_hz, eq_range values)
{
    eq_rect frame = {rect.x + LABEL_WIDTH, rect.y, rect.width - LABEL_WIDTH, rect.height};
    eq_rect area = {frame.x + 1, frame.y + 1, frame.width - 2, frame.height - 2};
    eq_plot plot = {canvas, area, range_hz, eq_scale_fit(values, area.height)};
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
                     : stroke == EQ_DOTTED ? ':'
                                           : '=';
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
    return stroke == EQ_SOLID ||
           (stroke == EQ_DOTTED ? column + row : column / EQ_DOTS_ACROSS) % 2 == 0;
}

void eq_plot_curve(const eq_plot *plot, const eq_range *spans, eq_style style, eq_stroke stroke)
{
    eq_rect area = plot->area;
    int last_dot = area.height * EQ_DOTS_DOWN - 1;
    for (int column = 0; column < area.width * EQ_DOTS_ACROSS; column++) {
        if (spans[column].min > spans[column].max)
            continue;
        int top = eq_clamp(eq_scale_dot(&plot->scale, spans[column].max), 0, last_dot + 1);
        int bottom = eq_clamp(eq_scale_dot(&plot->scale, spans[column].min), -1, last_dot);
        for (int dot = top; dot <= bottom; dot++)
            if (is_inked(stroke, column, dot))
                eq_plot_dot(plot->canvas, area, column, dot, style, stroke);
    }
}

void eq_plot_levels(const eq_plot *plot, const eq_levels *levels, eq_style style, eq_stroke stroke)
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
        eq_range_widen(&spans[column], eq_levels_db_at(levels, left_hz));
        eq_range_widen(&spans[column], eq_levels_db_at(levels, right_hz));
        for (; point < EQ_LEVEL_COUNT && eq_levels_hz(levels, point) < right_hz; point++)
            if (eq_levels_hz(levels, point) >= left_hz)
                eq_range_widen(&spans[column], levels->db[point]);
    }
    eq_plot_curve(plot, spans, style, stroke);
}

void eq_plot_legend(eq_pen *pen, const char *name, eq_style style, eq_stroke stroke)
{
    const int cell_count = stroke == EQ_DASHED ? 3 : 2;
    eq_pen legend = eq_pen_take_right(pen, eq_text_width(pen->canvas, name) + cell_count + 3);
    const eq_rect sample = {legend.x + 1, legend.y, cell_count, 1};
    eq_pen_format(&legend, EQ_INK_PLAIN, " %*s", cell_count, "");
    for (int column = 0; column < cell_count * EQ_DOTS_ACROSS; column++)
        if (is_inked(stroke, column, 0))
            eq_plot_dot(legend.canvas, sample, column, 1, style, stroke);
    eq_pen_format(&legend, style, " %s ", name);
}

/* Inside a frame, labels are the only ASCII that is neither a blank nor part of a curve. */
static bool touches_label(const eq_plot *plot, const eq_pen *pen, int width)
{
    for (int x = pen->x - 1; x <= pen->x + width; x++) {
        const eq_cell *cell = eq_canvas_cell(pen->canvas, x, pen->y);
        bool is_inside = x >= plot->area.x && x < pen->end;
        if (is_inside && cell && !cell->dots && cell->glyph > ' ' && cell->glyph <= '~')
            return true;
    }
    return false;
}

void eq_plot_label(const eq_plot *plot, double freq_hz, double value, eq_style style,
                   const char *text)
{
    eq_rect area = plot->area;
    int width = eq_text_width(plot->canvas, text);
    int x = eq_log_part(plot->range_hz, area.width, freq_hz) - (width - 1) / 2;
    int row = eq_clamp(eq_scale_dot(&plot->scale, value) / EQ_DOTS_DOWN, 0, area.height - 1);
    eq_pen pen = eq_pen_in(plot->canvas, area, row);
    pen.x += eq_clamp(x, 0, area.width - width);
    if (!touches_label(plot, &pen, width))
        eq_pen_text(&pen, style, text);
}
