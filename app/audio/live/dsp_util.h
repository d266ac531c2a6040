/* Small helpers that all of live audio shares: the block size, the fade curve and the clamp. */
#ifndef APP_AUDIO_LIVE_DSP_UTIL_H
#define APP_AUDIO_LIVE_DSP_UTIL_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>

/* The most frames that the callback processes at once, and so the size of its scratch buffers. */
enum {
    EQ_LIVE_BLOCK = 256
};

/* The length of a crossfade, and of the fades at a pause or a seek. */
#define EQ_FADE_S 0.020

static inline size_t eq_min_size(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline size_t eq_seconds_to_frames(double seconds, uint32_t rate_hz)
{
    return (size_t)(seconds * rate_hz + 0.5);
}

/* The fade curve rises from exactly 0 to exactly 1. Its slope and its curvature are zero at both
 * ends, which keeps a fade's own spectrum out of the treble. */
static inline double eq_fade_weight(size_t step, size_t steps)
{
    double t = (double)step / (double)steps;
    return t * t * t * (10 + t * (6 * t - 15));
}

/* A sample that is safe for a sound card: within full scale, and silent if it is not finite. */
static inline float eq_clamp_sample(double sample)
{
    if (fabs(sample) <= 1)
        return (float)sample;
    return isfinite(sample) ? (float)copysign(1, sample) : 0;
}

#endif
