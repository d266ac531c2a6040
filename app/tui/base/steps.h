/* The round values that nudging steps through. */
#ifndef APP_TUI_BASE_STEPS_H
#define APP_TUI_BASE_STEPS_H

#include <stddef.h>

/* Returns the first rung above `value` for a direction of +1, or below it for -1. */
typedef double eq_ladder(double value, int direction);

eq_ladder eq_ladder_whole;
eq_ladder eq_ladder_halves;
eq_ladder eq_ladder_tenths;

/* For positive values. The ISO R20 numbers (100, 112, 125, ...), a sixth of an octave apart. */
eq_ladder eq_ladder_preferred;

/* For positive values. Three digits, in steps of 0.4 % to 1 %. */
eq_ladder eq_ladder_percent;

/* One step. `*origin` is the last value left that was not a rung, or NaN; it counts as a rung, so
 * that a step and a step back always return to the same value. */
double eq_ladder_step(eq_ladder *ladder, double value, int direction, double *origin);

/* One step round `count` choices. */
static inline size_t eq_turn(size_t index, size_t count, int direction)
{
    return (index + (direction > 0 ? 1 : count - 1)) % count;
}

#endif
