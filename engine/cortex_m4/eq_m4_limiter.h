/* Private: the limiters, which come last on every output. */
#ifndef EQ_M4_LIMITER_H
#define EQ_M4_LIMITER_H

#include "eq_m4_arith.h"

/* One output's limiters. If any output of a design has a latency, all have the same, and those
 * without a limiter are only delayed. All zeros is no limiter and no delay. */
typedef struct {
    uint32_t latency_frames; /* the look-ahead */
    uint32_t makeup_shift;   /* the filters run 2^-shift down, and the limiter makes that up */
    uint32_t link;           /* outputs with the same number share one gain; 0 for none */
    uint32_t ceiling;        /* the greatest magnitude of an output sample; 0 for no peak limiter */
    uint32_t rms_ceiling;    /* the greatest RMS level, Q1.31; 0 for no RMS limiter */
} eq_m4_limiter;

/* In each call, `limiters` has a member for each of `output_count` outputs. */

int eq_m4_limiters_are_valid(const eq_m4_limiter *limiters, unsigned output_count);

/* The bytes of state for all outputs, a multiple of 8. All zero bytes is silence at full gain. */
size_t eq_m4_limiters_state_size(const eq_m4_limiter *limiters, unsigned output_count);

/* Limits up to 32 frames in place. Output c has its samples at blocks[c * stride]. */
void eq_m4_limit(const eq_m4_limiter *limiters, unsigned output_count, void *state, int32_t *blocks,
                 size_t stride, size_t count);

/* The gain that is now applied to an output, without its make-up gain; 2^30 is no reduction. It
 * reads one word of the state, so the main loop may call it while the audio runs. */
uint32_t eq_m4_limiter_gain_q30(const eq_m4_limiter *limiters, unsigned output_count,
                                const void *state, unsigned output);

#endif
