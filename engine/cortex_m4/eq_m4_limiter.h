/* Private: the limiters, which come last on every output. docs/reference/limiters.md defines them
 * to the last bit. */
#ifndef EQ_M4_LIMITER_H
#define EQ_M4_LIMITER_H

#include "eq_m4_arith.h"

/* A latency is a power of two. Gains are worked out once a segment, which is half of it. */
#define EQ_M4_MIN_LATENCY_FRAMES 16
#define EQ_M4_MAX_LATENCY_FRAMES 512

#define EQ_M4_MAX_MAKEUP_SHIFT 16
#define EQ_M4_FULL_SCALE 0x80000000U /* as a ceiling */

/* The hold looks back over the window that is running, and this many whole ones. */
#define EQ_M4_HOLD_WINDOWS 3

/* The release aims this far past its goal, so that it gets there in a finite time. */
#define EQ_M4_RELEASE_MARGIN_Q30 (1U << 20)

/* One output's limiters. If any output of a design has a latency, all have the same, and those
 * without a limiter are only delayed. All zeros is no limiter and no delay. */
typedef struct {
    uint32_t latency_frames; /* the look-ahead */
    uint32_t makeup_shift;   /* the filters run 2^-shift down, and the limiter makes that up */
    uint32_t link;           /* the first output, from 1, of those that share this gain; or 0 */
    uint32_t ceiling;        /* output samples are from -ceiling to ceiling - 1; 0 for no limiter */
    uint32_t rms_ceiling;    /* the greatest RMS level, Q1.31; 0 for no RMS limiter */
    uint32_t window_segments; /* the length of a window of the hold */
    uint32_t release_q32;     /* how much of the way to its goal a rising gain goes in a segment */
    uint32_t averaging_q32;   /* the weight of a segment in the mean square; under a half */
} eq_m4_limiter;

/* In each call, `limiters` has a member for each of `output_count` outputs, of which there is at
 * least one. The first members of a valid array are valid too, and so are copies of its first. */

int eq_m4_limiters_are_valid(const eq_m4_limiter *limiters, unsigned output_count);

/* The bytes of state for all outputs, a multiple of 8. All zero bytes is silence at full gain. */
size_t eq_m4_limiters_state_size(const eq_m4_limiter *limiters, unsigned output_count);

/* Limits any number of frames in place. Output c has its samples at blocks[c * stride]. */
void eq_m4_limit(const eq_m4_limiter *limiters, unsigned output_count, void *state, int32_t *blocks,
                 size_t stride, size_t count);

/* The gain that is now applied to an output, without its make-up gain; 2^30 is no reduction. It
 * reads one word of the state, so the main loop may call it while the audio runs. */
uint32_t eq_m4_limiter_gain_q30(const eq_m4_limiter *limiters, unsigned output_count,
                                const void *state, unsigned output);

#endif
