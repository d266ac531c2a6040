/* The scales of a graph's axes, in dots. A cell has the 2 by 4 dots of a braille character. */
#ifndef APP_TUI_DRAW_SCALE_H
#define APP_TUI_DRAW_SCALE_H

#include <math.h>
#include <stdbool.h>

#include "engine/base/limits.h"

enum {
    EQ_DOTS_ACROSS = 2,
    EQ_DOTS_DOWN = 4,
    EQ_MAX_DOT_COLUMNS = 2048,
};

#define EQ_EMPTY_RANGE ((eq_range){INFINITY, -INFINITY})

static inline void eq_range_widen(eq_range *range, double value)
{
    range->min = value < range->min ? value : range->min;
    range->max = value > range->max ? value : range->max;
}

static inline int eq_clamp(int value, int min, int max)
{
    return value < min ? min : value > max ? max : value;
}

/* A linear vertical axis whose ticks are round numbers that fall exactly on rows. */
typedef struct {
    double step; /* from one tick to the next */
    int rows_per_step;
    int zero_row; /* from the top; may lie outside the graph */
} eq_scale;

/* The finest scale on which `rows` (at least 3) show all of `range`, which must not be empty. */
eq_scale eq_scale_fit(eq_range range, int rows);

/* The row of dots for `value`, from the top. A value outside the graph gives a row outside it. */
int eq_scale_dot(const eq_scale *scale, double value);

/* The change in value from one row to the next. */
double eq_scale_per_row(const eq_scale *scale);

/* Whether `row` has a tick, and its value. */
bool eq_scale_tick(const eq_scale *scale, int row, double *value);

/* Which of `count` equal parts of a logarithmic axis holds `freq_hz`, clamped to the axis. */
int eq_log_axis_index(eq_range range_hz, int count, double freq_hz);

#endif
