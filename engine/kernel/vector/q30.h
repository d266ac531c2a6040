/* What the board's arithmetics with Q2.30 words share in vectors.
 *
 * A 32-bit value lives in the low half of a lane, and the high half is then of no account. Between
 * sections, that half says whether the sample has overloaded on its way. */
#ifndef ENGINE_KERNEL_VECTOR_Q30_H
#define ENGINE_KERNEL_VECTOR_Q30_H

#include "engine/cortex_m4/eq_m4_fixed.h"
#include "engine/kernel/vector/lanes.h"
#include "engine/kernel/vector/vector.h"

#define LOW_HALF UINT64_C(0xffffffff)
#define CLIPPED (UINT64_C(1) << 32)

typedef struct {
    lanes minus_g;                /* negated, since unity is 2^31 */
    lanes shift, shift_left_over; /* that is 3 - shift */
    lanes b0, b1, b2, a1, a2;
} words;

/* A section's last two inputs and outputs, as in eq_board_history. */
typedef struct {
    lanes x1, x2, y1, y2;
} history;

#define HISTORY_IN(m) ((history){(m)->x1, (m)->x2, (m)->y1, (m)->y2})

INLINE void load_words(const eq_m4_q30_section *c, words *w, unsigned lane)
{
    w->minus_g[lane] = (uint32_t)(c->g == EQ_M4_UNITY ? INT32_MIN : -c->g);
    w->shift[lane] = (uint32_t)c->shift;
    w->shift_left_over[lane] = (uint32_t)(EQ_M4_MAX_SHIFT - c->shift);
    w->b0[lane] = (uint32_t)c->b0, w->b1[lane] = (uint32_t)c->b1, w->b2[lane] = (uint32_t)c->b2;
    w->a1[lane] = (uint32_t)c->a1, w->a2[lane] = (uint32_t)c->a2;
}

/* eq_m4_pregain. */
INLINE lanes pregain(const words *w, lanes x)
{
    return -multiply(x, w->minus_g);
}

/* The high word of an eq_m4_split. Its low word is the value's own. */
INLINE lanes high_of(lanes value)
{
    return (value + 0x80000000U) >> 32;
}

/* eq_m4_mul_split, plus SPLIT_BIAS. AVX2 has no arithmetic shift of 64 bits, so the sign is turned
 * into an offset, which the caller takes off once for a whole sum. */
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

/* For a full-scale `x` that came out as it went in: whether the section's own past leads elsewhere.
 * This is miss_q31 of board.c times a power of two, so it rounds alike. */
INLINE lanes misses(const words *w, history past, lanes x)
{
    const real_lanes forward = from_q31(w->b0) * from_q31(x) + from_q31(w->b1) * from_q31(past.x1) +
                               from_q31(w->b2) * from_q31(past.x2);
    const real_lanes gain = -from_q31(w->minus_g) * (real_lanes)((w->shift + 1023) << 52);
    const real_lanes half =
        gain * forward + from_q31(w->a1) * from_q31(past.y1) + from_q31(w->a2) * from_q31(past.y2);
    const real_lanes miss_q31 = (2 * half - from_q31(x)) * 0x1p31;
    return (lanes)((miss_q31 > 65) | (miss_q31 < -65));
}

/* sat32(sum >> bits) as the output for `x`, marked if either has clipped. */
INLINE lanes output_of(const words *w, history past, lanes sum, int bits, lanes x)
{
    const int64_t step = INT64_C(1) << bits;
    const int64_t least = INT32_MIN * step + step,
                  most = INT32_MAX * step - 1; /* inside the rails */
    const lanes y = join_halves(sum >> bits, x);
    const uint64_t offset = (UINT64_C(1) << 63) - (uint64_t)least; /* makes that one comparison */
    if (__builtin_expect(!has_above(sum + offset, (int64_t)((uint64_t)most + offset)), 1))
        return y;

    const lanes is_under = (lanes)((signed_lanes)sum < least);
    const lanes is_at_rail = is_under | (lanes)((signed_lanes)sum > most);
    const lanes rail = (is_under ^ INT32_MAX) & LOW_HALF;
    const lanes is_passed_on = is_at_rail & (lanes)(x == rail); /* and not marked yet */
    lanes has_clipped = ~is_passed_on;
    if (has_above(is_passed_on & 1, 0))
        has_clipped |= misses(w, past, x);
    return choose(is_at_rail, rail | (has_clipped & CLIPPED), y);
}

#endif
