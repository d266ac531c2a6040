/* Small operations on ranges of frequency, level or time. */
#ifndef APP_TUI_BASE_RANGE_H
#define APP_TUI_BASE_RANGE_H

#include <math.h>
#include <stdbool.h>

#include "engine/base/limits.h"

static inline bool eq_range_is_set(eq_range range)
{
    return range.min < range.max;
}

static inline eq_range eq_range_between(double one, double other)
{
    return (eq_range){fmin(one, other), fmax(one, other)};
}

static inline double eq_range_clamp(eq_range range, double value)
{
    return fmax(range.min, fmin(range.max, value));
}

/* The part of the audible range that exists at this rate. */
static inline eq_range eq_audible_range_hz(double rate_hz)
{
    return (eq_range){EQ_AUDIBLE_HZ.min, fmin(EQ_AUDIBLE_HZ.max, rate_hz / 2)};
}

#endif
