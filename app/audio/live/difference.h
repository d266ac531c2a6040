/* Makes the difference between two chains fit to be heard: blocks its DC, raises it and limits it.
 * Nothing here allocates, locks or prints. */
#ifndef APP_AUDIO_LIVE_DIFFERENCE_H
#define APP_AUDIO_LIVE_DIFFERENCE_H

#include <stdint.h>

#include "app/audio/live/meter.h"

/* Just under -12 dBFS, so that no rounding on the way out can pass that. */
#define EQ_RESIDUAL_CEILING 0.25118

typedef struct {
    unsigned channel_count;
    double dc_share, release; /* for one frame */
    size_t glide_frames, hold_frames;

    double dc[EQ_MAX_CHANNELS];
    double envelope; /* of the loudest channel, before the make-up */
    size_t holding;  /* frames until it falls */

    double wanted; /* the make-up, as a gain; it may be changed between calls */
    double from, to;
    size_t glided;
} eq_difference;

void eq_difference_init(eq_difference *difference, uint32_t rate_hz, unsigned channel_count,
                        double makeup_db);

/* Turns `samples` into their difference from `reference`, less its DC. */
void eq_difference_subtract(eq_difference *difference, double *samples, const double *reference,
                            size_t frames);

/* Raises and limits that difference, and fills in the residual's part of `levels`. */
void eq_difference_raise(eq_difference *difference, double *samples, size_t frames,
                         eq_reading *levels);

#endif
