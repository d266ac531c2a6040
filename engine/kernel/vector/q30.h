/* What the vector kernels of spdp, dp and int32 share: the Q2.30 coefficients, the fixed-point
 * operations, and the way from doubles to Q1.31, through pipeline.h, and back.
 *
 * A 32-bit value lives in the low half of a lane. Between sections, the high half says whether the
 * sample has clipped on its way; elsewhere it is ignored.
 *
 * This file is a template. Before including it, an arithmetic defines two types:
 *
 *     board_state    the state of one section, as the board's code has it
 *     state_lanes    the same state in lanes, plus x1, x2, y1 and y2 as in eq_board_history
 *
 * After including it, the arithmetic defines the three functions that are declared first. */
#ifndef ENGINE_KERNEL_VECTOR_Q30_H
#define ENGINE_KERNEL_VECTOR_Q30_H

#define LOW_HALF UINT64_C(0xffffffff)
#define CLIPPED (UINT64_C(1) << 32)

typedef struct {
    lanes minus_g;            /* negated, since unity is 2^31 */
    lanes shift, right_shift; /* right_shift is 3 - shift */
    lanes b0, b1, b2, a1, a2;
} coef_lanes;

#include "engine/kernel/vector/pipeline.h"

/* Copy a section's state into one lane, and out of it. */
INLINE void load_state(const board_state *stored, state_lanes *s, unsigned lane);
INLINE board_state state_of_lane(const state_lanes *s, unsigned lane);

/* Returns the output for one input. It must not change x1, x2, y1 or y2. */
INLINE lanes filter(const coef_lanes *c, state_lanes *s, lanes x);

/* ---- Fixed-point operations ------------------------------------------------------------------ */

/* The vector form of eq_m4_pregain. */
INLINE lanes pregain(const coef_lanes *c, lanes x)
{
    return -multiply(x, c->minus_g);
}

/* The high word of an eq_m4_split. The low word is simply the value's low half. */
INLINE lanes high_of(lanes value)
{
    return (value + 0x80000000U) >> 32;
}

/* The vector form of eq_m4_mul_split, plus SPLIT_BIAS. AVX2 has no arithmetic shift of 64 bits, so
 * the sign is turned into an offset, which the caller subtracts once for a whole sum. */
#if LANES == 4
#define SPLIT_BIAS (UINT64_C(1) << 31)
#else
#define SPLIT_BIAS UINT64_C(0)
#endif
INLINE lanes multiply_split(lanes a, lanes low, lanes high)
{
    const lanes product = multiply(a, low);
    return multiply(a, high) + (SPLIT_BIAS > 0 ? (product ^ (UINT64_C(1) << 63)) >> 32
                                               : (lanes)((signed_lanes)product >> 32));
}

INLINE real_lanes from_q31(lanes samples)
{
    const lanes raised = (samples ^ (uint32_t)INT32_MIN) & LOW_HALF;
    return ((real_lanes)(raised | (lanes)((real_lanes){0} + 0x1p52)) - (0x1p52 + 0x1p31)) * 0x1p-31;
}

/* For a full-scale output that equals its input `x`: whether the exact result is far from it. This
 * is error_q31 of m4_on_host.c times a power of two, so it rounds in the same way. */
INLINE lanes is_far_from_exact(const coef_lanes *c, const state_lanes *past, lanes x)
{
    const real_lanes forward = from_q31(c->b0) * from_q31(x) +
                               from_q31(c->b1) * from_q31(past->x1) +
                               from_q31(c->b2) * from_q31(past->x2);
    const real_lanes gain = -from_q31(c->minus_g) * (real_lanes)((c->shift + 1023) << 52);
    const real_lanes half = gain * forward + from_q31(c->a1) * from_q31(past->y1) +
                            from_q31(c->a2) * from_q31(past->y2);
    const real_lanes error_q31 = (2 * half - from_q31(x)) * 0x1p31;
    return (lanes)((error_q31 > 65) | (error_q31 < -65));
}

/* sat32(sum >> bits) as the output for `x`, marked CLIPPED if it clips or `x` is marked. */
INLINE lanes saturate(const coef_lanes *c, const state_lanes *past, lanes sum, int bits, lanes x)
{
    const int64_t step = INT64_C(1) << bits;
    const int64_t min = INT32_MIN * step + step, max = INT32_MAX * step - 1; /* inside the rails */
    const lanes y = join_halves(sum >> bits, x);
    const uint64_t offset = (UINT64_C(1) << 63) - (uint64_t)min; /* one comparison tests both */
    if (__builtin_expect(!has_above(sum + offset, (int64_t)((uint64_t)max + offset)), 1))
        return y;

    const lanes is_under = (lanes)((signed_lanes)sum < min);
    const lanes is_at_rail = is_under | (lanes)((signed_lanes)sum > max);
    const lanes rail = (is_under ^ INT32_MAX) & LOW_HALF;
    const lanes is_passed_on = is_at_rail & (lanes)(x == rail); /* and not marked yet */
    lanes has_clipped = ~is_passed_on;
    if (has_above(is_passed_on & 1, 0))
        has_clipped |= is_far_from_exact(c, past, x);
    return select_lanes(is_at_rail, rail | (has_clipped & CLIPPED), y);
}

/* ---- The functions that pipeline.h needs ----------------------------------------------------- */

INLINE void load_coefs(const eq_m4_q30_section *section, coef_lanes *c, unsigned lane)
{
    c->minus_g[lane] = (uint32_t)(section->g == EQ_M4_UNITY ? INT32_MIN : -section->g);
    c->shift[lane] = (uint32_t)section->shift;
    c->right_shift[lane] = (uint32_t)(EQ_M4_MAX_SHIFT - section->shift);
    c->b0[lane] = (uint32_t)section->b0, c->b1[lane] = (uint32_t)section->b1;
    c->b2[lane] = (uint32_t)section->b2;
    c->a1[lane] = (uint32_t)section->a1, c->a2[lane] = (uint32_t)section->a2;
}

static void load_section(const eq_coefs *stored, const eq_state *state, size_t index, coef_lanes *c,
                         state_lanes *s, unsigned lane)
{
    const eq_board_history *past = &state->histories[index];
    load_coefs(&stored->q30[index], c, lane);
    load_state((const board_state *)state->board + index, s, lane);
    s->x2[lane] = (uint32_t)past->x[0], s->x1[lane] = (uint32_t)past->x[1];
    s->y2[lane] = (uint32_t)past->y[0], s->y1[lane] = (uint32_t)past->y[1];
}

static void store_section(const state_lanes *s, unsigned lane, eq_state *state, size_t index)
{
    ((board_state *)state->board)[index] = state_of_lane(s, lane);
    state->histories[index] = (eq_board_history){{(int32_t)s->x2[lane], (int32_t)s->x1[lane]},
                                                 {(int32_t)s->y2[lane], (int32_t)s->y1[lane]}};
}

INLINE void advance(const coef_lanes *c, state_lanes *s, lanes x)
{
    const lanes y = filter(c, s, x);
    s->y2 = s->y1, s->y1 = y;
    s->x2 = s->x1, s->x1 = x;
}

/* ---- From doubles and back ------------------------------------------------------------------- */

/* Adding ROUNDER rounds a double to an integer, ties to even, and leaves it in the low bits. */
#define ROUNDER 0x1.8p52

INLINE lanes to_q31(real_lanes samples)
{
    const real_lanes scaled = samples * 0x1p31;
    const lanes is_over = (lanes)((samples > 1) | (samples < -1));
    lanes whole = (lanes)(scaled + ROUNDER) & LOW_HALF;
    whole = select_lanes((lanes)(scaled >= INT32_MAX), all_lanes(INT32_MAX), whole);
    whole = select_lanes((lanes)(scaled <= INT32_MIN), all_lanes((uint32_t)INT32_MIN), whole);
    return whole | (is_over & CLIPPED);
}

static void copy_frames(void *to, size_t to_stride, const void *from, size_t from_stride,
                        const eq_vector_job *job)
{
    if (to_stride == from_stride) {
        memcpy(to, from, job->frames * job->width * sizeof(double));
        return;
    }
    for (size_t c = 0; c < job->width; c++)
        for (size_t i = 0; i < job->frames; i++)
            memcpy((double *)to + i * to_stride + c, (const double *)from + i * from_stride + c,
                   sizeof(double));
}

static size_t run_q30_job(const eq_vector_job *job)
{
    const size_t stride = job->stride;
    const size_t count = (job->frames * job->width + LANES - 1) / LANES;
    lanes samples[2 * EQ_VECTOR_BLOCK / LANES];
    samples[count - 1] = all_lanes(0);
    copy_frames(samples, job->width, job->in, stride, job);
    for (size_t i = 0; i < count; i++)
        samples[i] = to_q31((real_lanes)samples[i]);

    run_pipeline(job, (pipeline_block){samples, samples, job->width, job->frames});

    lanes clip_counts = {0};
    for (size_t i = 0; i < count; i++) {
        clip_counts += (samples[i] & CLIPPED) / CLIPPED;
        samples[i] = (lanes)from_q31(samples[i]);
    }
    size_t clipped = 0;
    for (size_t lane = 0; lane < LANES; lane++)
        clipped += clip_counts[lane];
    copy_frames(job->out, stride, samples, job->width, job);
    return clipped;
}

#endif
