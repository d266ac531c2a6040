/* spdp: single precision on the way in, double precision in the feedback.
 *
 *     u   = (x * g) >> (34 - shift)
 *     acc = b0*u + b1*u1 + b2*u2 + (a1*Y1 >> 32) + (a2*Y2 >> 32)
 *     Y   = wrap64(4 * acc)
 *     y   = sat32(Y >> 29)
 *
 * Every >> floors. Sums wrap, so they are unsigned. */
#include "eq_m4.h"

/* a * y >> 32, exactly, from two products that fit 64 bits. */
static uint64_t multiply_high(int32_t a, int64_t y)
{
    return (uint64_t)(a * (y >> 32)) + (uint64_t)(a * (int64_t)(uint32_t)y >> 32);
}

static uint64_t multiply(int32_t a, int32_t b)
{
    return (uint64_t)((int64_t)a * b);
}

static int32_t saturate(int64_t value)
{
    return value > INT32_MAX ? INT32_MAX : value < INT32_MIN ? INT32_MIN : (int32_t)value;
}

static void run_section(const eq_m4_q30_section *section, eq_m4_spdp_state *state, int32_t *samples,
                        size_t count)
{
    const eq_m4_q30_section c = *section;
    const int64_t g_q31 = c.g == EQ_M4_UNITY ? INT64_C(1) << 31 : c.g;
    eq_m4_spdp_state s = *state;
    for (size_t i = 0; i < count; i++) {
        int32_t u_q28 = (int32_t)(samples[i] * g_q31 >> (34 - c.shift));
        uint64_t acc_q58 = multiply(c.b0, u_q28) + multiply(c.b1, s.u1_q28) +
                           multiply(c.b2, s.u2_q28) + multiply_high(c.a1, s.y1_q60) +
                           multiply_high(c.a2, s.y2_q60);
        s.u2_q28 = s.u1_q28;
        s.u1_q28 = u_q28;
        s.y2_q60 = s.y1_q60;
        s.y1_q60 = (int64_t)(acc_q58 << 2);
        samples[i] = saturate(s.y1_q60 >> 29);
    }
    *state = s;
}

void eq_m4_spdp(const eq_m4_q30_section *sections, size_t section_count, eq_m4_spdp_state *states,
                int32_t *samples, size_t count)
{
    for (size_t i = 0; i < section_count; i++)
        run_section(&sections[i], &states[i], samples, count);
}
