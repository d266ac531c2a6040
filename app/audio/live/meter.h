/* The level meter: the audio callback adds readings, and the UI thread collects them. */
#ifndef APP_AUDIO_LIVE_METER_H
#define APP_AUDIO_LIVE_METER_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

#include "engine/base/limits.h"

/* Levels are clamped to this, which keeps the squares of a runaway finite. */
#define EQ_METER_MAX_LEVEL 1e30

/* The levels of a stretch of audio; all zero for no audio. An energy is a sum of squares. */
typedef struct {
    size_t frames;
    double peaks[EQ_MAX_CHANNELS];
    double energies[EQ_MAX_CHANNELS];
    double reduction_db[EQ_MAX_CHANNELS]; /* the greatest of each output's limiter; 0 or more */
    bool clipped;

    size_t residual_frames;
    double residual_energies[EQ_MAX_CHANNELS]; /* before the make-up gain */
    double limited_db;                         /* the residual limiter's largest gain reduction */
} eq_meter_reading;

/* A double buffer: the callback adds to one page while the UI reads the other. Starts all zero. */
typedef struct {
    eq_meter_reading pages[2];
    atomic_uint state; /* the callback's page, and a bit that is set while the callback writes */
} eq_meter;

/* Fills in the frames, peaks and energies. A sample beyond full scale sets `clipped`. A sample that
 * is not finite sets `clipped` too, and counts as silence. */
void eq_meter_measure(eq_meter_reading *levels, const double *samples, size_t frames,
                      unsigned channel_count);

/* Audio callback. Never waits. */
void eq_meter_add(eq_meter *meter, const eq_meter_reading *levels);

/* UI thread. Returns and clears everything that was added since the last call. */
eq_meter_reading eq_meter_read(eq_meter *meter);

#endif
