/* Levels that the callback gathers and the UI takes, without a lock. All zero is silence. */
#ifndef EQ_METER_H
#define EQ_METER_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

#include "engine/bounds.h"

typedef struct {
    _Atomic double peaks[EQ_MAX_CHANNELS];
    atomic_bool clipped;
} eq_meter;

/* For the callback. `clipped` tells of the stages inside the chain; a sample beyond full scale, or
 * one that is not finite, counts by itself. */
void eq_meter_add(eq_meter *meter, const double *samples, size_t frames, unsigned channel_count,
                  bool clipped);

/* For the UI. Gives the peaks since the last call, and returns whether anything clipped. */
bool eq_meter_take(eq_meter *meter, double peaks[EQ_MAX_CHANNELS]);

#endif
