/* Where a parallel fit's fixed poles go. */
#ifndef ENGINE_FIT_POLES_H
#define ENGINE_FIT_POLES_H

#include <stdint.h>

#include "engine/fit/sum.h"

enum {
    EQ_MAX_POLE_RANGES = 16
};

/* Poles evenly spread on a log scale, both ends included. A range that starts where the one before
 * it ends leaves that pole to it. A single pole lies in the middle. */
typedef struct {
    unsigned count;
    eq_range range_hz;
} eq_pole_range;

typedef struct {
    size_t range_count;
    eq_pole_range ranges[EQ_MAX_POLE_RANGES]; /* rising */
    unsigned tap_count;                       /* up to EQ_MAX_FIT_TAPS */
} eq_pole_layout;

/* Sets the poles, rising, and the count of taps. Residues and taps are zero. */
bool eq_place_poles(const eq_pole_layout *layout, uint32_t rate_hz, eq_pole_sum *sum,
                    eq_error *error);

#endif
