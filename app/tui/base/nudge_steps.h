/* The round values that a nudge steps through. */
#ifndef APP_TUI_BASE_NUDGE_STEPS_H
#define APP_TUI_BASE_NUDGE_STEPS_H

#include <stddef.h>

/* Returns the next round value above `value` for a direction of +1, or below it for -1. */
typedef double eq_stepper(double value, int direction);

eq_stepper eq_step_ones, eq_step_halves, eq_step_tenths;

/* For positive values: the ISO R20 numbers (100, 112, 125, ...), a sixth of an octave apart. */
eq_stepper eq_step_r20;

/* For positive values: three digits, in steps of 0.4 % to 1 %. */
eq_stepper eq_step_percent;

/* Takes one step. `*origin` remembers the last starting value that was not round, or is NaN. Steps
 * also stop at the origin, so that a step and a step back always return to the same value. */
double eq_step_reversibly(eq_stepper *stepper, double value, int direction, double *origin);

/* The next or the previous of `count` indices, wrapping round at the ends. */
static inline size_t eq_cycle_index(size_t index, size_t count, int direction)
{
    return (index + (direction > 0 ? 1 : count - 1)) % count;
}

#endif
