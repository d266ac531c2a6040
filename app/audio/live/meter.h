/* Levels that the callback gathers and the UI takes. The callback never waits. */
#ifndef APP_AUDIO_LIVE_METER_H
#define APP_AUDIO_LIVE_METER_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

#include "engine/base/limits.h"

/* A higher level is counted as this, which keeps the squares of a runaway finite. */
#define EQ_TOP_LEVEL 1e30

/* Of a stretch of audio; all zero for none. An energy is a sum of squares. */
typedef struct {
    size_t frames;
    double peaks[EQ_MAX_CHANNELS];
    double energies[EQ_MAX_CHANNELS];
    bool clipped;

    size_t residual_frames;
    double residual_energies[EQ_MAX_CHANNELS]; /* before the make-up */
    double limited_db;
} eq_reading;

/* Fills in the frames, peaks and energies. A sample beyond full scale sets `clipped`, and so does
 * one that is not finite, which otherwise counts as silence. */
void eq_reading_measure(eq_reading *levels, const double *samples, size_t frames,
                        unsigned channel_count);

/* The callback adds to one page while the UI reads the other. It starts as all zero. */
typedef struct {
    eq_reading pages[2];
    atomic_uint word; /* the callback's page, and a bit that says it is writing */
} eq_meter;

/* For the callback. */
void eq_meter_add(eq_meter *meter, const eq_reading *levels);

/* For the UI: all that was added since the last call. */
eq_reading eq_meter_take(eq_meter *meter);

#endif
