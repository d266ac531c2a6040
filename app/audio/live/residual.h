/* Makes the residual, one chain's output minus another's, safe to listen to: blocks its DC, applies
 * make-up gain and limits it. Only the thread that owns the chain slot may call these functions,
 * and none of them allocates, locks or prints. */
#ifndef APP_AUDIO_LIVE_RESIDUAL_H
#define APP_AUDIO_LIVE_RESIDUAL_H

#include "app/audio/live/meter.h"
#include "engine/image/image.h"

/* Just under -12 dBFS, so that no later rounding can pass -12 dBFS. */
#define EQ_RESIDUAL_CEILING 0.25118

typedef struct {
    unsigned channel_count;
    double dc_coef, release_coef; /* per frame */
    size_t ramp_frames, hold_frames;

    double volume;      /* the gain of the chain's volume knob; it may be changed between calls */
    double max_ceiling; /* EQ_RESIDUAL_CEILING, or the lowest ceiling of the chain's limiters */
    double input_peak;
    double ceiling; /* follows the input's peak times the volume, up to max_ceiling */
    double dc[EQ_MAX_CHANNELS];
    double envelope;  /* of the loudest channel, before the make-up gain */
    size_t hold_left; /* frames until the envelope starts to fall */

    double makeup; /* the linear gain that is wanted; it may be changed between calls */
    double ramp_from, ramp_to;
    size_t ramp; /* frames of the ramp that are done */
} eq_residual_monitor;

void eq_residual_monitor_init(eq_residual_monitor *monitor, const eq_image *image,
                              double makeup_db);

/* Sets the ceiling to 6 dB above the input's peak so far, at the chain's volume. `input` has a
 * channel for each output. So no make-up gain, and no edit, makes the residual of quiet audio far
 * louder than that audio. */
void eq_residual_monitor_follow_input(eq_residual_monitor *monitor, const double *input,
                                      size_t frames);

/* Subtracts `reference` from `samples`, and blocks the DC of the result. */
void eq_residual_monitor_subtract(eq_residual_monitor *monitor, double *samples,
                                  const double *reference, size_t frames);

/* Applies the make-up gain and the limiter, and fills in the residual's part of `levels`. */
void eq_residual_monitor_amplify(eq_residual_monitor *monitor, double *samples, size_t frames,
                                 eq_meter_reading *levels);

#endif
