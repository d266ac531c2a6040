/* A closed interval of frequency, level, time or any other number. */
#ifndef ENGINE_BASE_RANGE_H
#define ENGINE_BASE_RANGE_H

#include <math.h>
#include <stdbool.h>

typedef struct {
    double min, max;
} eq_range;

static inline bool eq_range_is_set(eq_range range)
{
    return range.min < range.max;
}

static inline eq_range eq_range_between(double one, double other)
{
    return (eq_range){fmin(one, other), fmax(one, other)};
}

/* False for NaN. */
static inline bool eq_range_contains(eq_range range, double value)
{
    return value >= range.min && value <= range.max;
}

static inline double eq_range_clamp(eq_range range, double value)
{
    return fmax(range.min, fmin(range.max, value));
}

#endif
