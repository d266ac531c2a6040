/* dp: double precision throughout.
 *
 *     u   = (x * g * 2^shift) >> 2
 *     acc = (b0*u >> 32) + (b1*u1 >> 32) + (b2*u2 >> 32) + (a1*Y1 >> 32) + (a2*Y2 >> 32)
 *     Y   = wrap64(4 * acc)
 *     y   = sat32(Y >> 29)
 */
#include "eq_m4_fixed.h"

#if EQ_M4_HAS(EQ_M4_DP)

typedef struct {
    int64_t u1_q60, u2_q60;
    int64_t y1_q60, y2_q60;
} dp_state;

static void dp_block(const eq_m4_chain *chain, int32_t *samples, size_t count)
{
    const eq_m4_q30_section *sections = chain->sections;
    dp_state *states = chain->states;
    for (size_t k = 0; k < chain->section_count; k++) {
        const eq_m4_q30_section c = sections[k];
        dp_state s = states[k];
        for (size_t i = 0; i < count; i++) {
            int64_t u_q60 = eq_m4_pregain(samples[i], c.g) * 2 >> (3 - c.shift);
            uint64_t acc_q58 = eq_m4_mul_wide(c.b0, u_q60) + eq_m4_mul_wide(c.b1, s.u1_q60) +
                               eq_m4_mul_wide(c.b2, s.u2_q60) + eq_m4_mul_wide(c.a1, s.y1_q60) +
                               eq_m4_mul_wide(c.a2, s.y2_q60);
            s = (dp_state){u_q60, s.u1_q60, (int64_t)(acc_q58 << 2), s.y1_q60};
            samples[i] = eq_m4_sat32(s.y1_q60 >> 29);
        }
        states[k] = s;
    }
}

EQ_M4_SAMPLE_FROM_BLOCK(dp)

const eq_m4_arith eq_m4_dp = {
    .id = EQ_M4_ID_DP,
    .section_size = sizeof(eq_m4_q30_section),
    .state_size = sizeof(dp_state),
    .words_are_valid = eq_m4_q30_words_are_valid,
    .run_block = dp_block,
    .run_sample = dp_sample,
};

#endif
