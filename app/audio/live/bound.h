/* How loud a chain's output may honestly be. A linear filter gives out no more energy than its
 * input times the peak of its curve, so what is far louder comes from the arithmetic: an overflow
 * that feeds itself, or rounding errors that add up. */
#ifndef APP_AUDIO_LIVE_BOUND_H
#define APP_AUDIO_LIVE_BOUND_H

#include <stddef.h>

#include "engine/image/image.h"

/* From the mildest to the worst. */
typedef enum {
    EQ_HARM_NONE,
    EQ_HARM_DC,
    EQ_HARM_RUNAWAY,
    EQ_HARM_UNSTABLE,
    EQ_HARM_NOT_FINITE,
} eq_harm;

/* The bound holds for the samples, and also for the steps between them, since taking differences
 * commutes with a filter. Steps weigh the treble: music has little there, and an overflow that
 * wraps has much, so it shows even under loud music. Clipping makes no step larger. */
enum {
    EQ_LEVEL,
    EQ_STEP,
    EQ_MEASURE_COUNT
};

/* What follows from an image's words, and where its input has got to. */
typedef struct {
    double power_gains[EQ_MAX_CHANNELS]; /* at the peak of each curve */
    bool is_unstable[EQ_MAX_CHANNELS];   /* a pole is on or outside the unit circle */
    double ring_s;                       /* the longest time constant of a stable pole */
    double last_inputs[EQ_MAX_CHANNELS];
} eq_allowance;

/* For the UI: it searches each curve for its peak. */
eq_allowance eq_allowance_of(const eq_image *image);

typedef struct {
    double energies[EQ_MEASURE_COUNT];
    double past_powers[EQ_MEASURE_COUNT]; /* that an incoming chain may still ring with */
    double ring_s;
    eq_harm foreseen; /* known before these samples are looked at */
} eq_channel_bound;

/* For one block of output. It starts as all zero. */
typedef struct {
    eq_channel_bound channels[EQ_MAX_CHANNELS];
} eq_bound;

/* These widen it: to what a chain may make of `in`, to a signal of a known top level, and to
 * another bound. */
void eq_bound_admit(eq_bound *bound, eq_allowance *allowance, const double *in, size_t frames,
                    unsigned channel_count);
void eq_bound_admit_level(eq_bound *bound, double level, size_t frames, unsigned channel_count);
void eq_bound_widen(eq_channel_bound *bound, const eq_channel_bound *other);

static inline eq_harm eq_worse_harm(eq_harm a, eq_harm b)
{
    return a > b ? a : b;
}

#endif
