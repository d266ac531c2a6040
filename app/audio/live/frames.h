/* Counting frames, and the one curve that every change of sound follows. */
#ifndef APP_AUDIO_LIVE_FRAMES_H
#define APP_AUDIO_LIVE_FRAMES_H

#include <stddef.h>
#include <stdint.h>

/* The most that the callback's parts handle at once, and so the size of their scratch buffers. */
enum {
    EQ_LIVE_BLOCK = 256
};

#define EQ_FADE_S 0.020

static inline size_t eq_fewer(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline size_t eq_frames_in(double seconds, uint32_t rate_hz)
{
    return (size_t)(seconds * rate_hz + 0.5);
}

/* Rises from exactly 0 to exactly 1. Its slope and its curvature are zero at both ends, which keeps
 * a fade's own spectrum out of the treble. */
static inline double eq_fade_weight(size_t step, size_t steps)
{
    double t = (double)step / (double)steps;
    return t * t * t * (10 + t * (6 * t - 15));
}

#endif
