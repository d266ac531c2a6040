/* The vector kernel of dp. engine/cortex_m4/eq_m4_dp.c has the scalar definition. */
#include "engine/cortex_m4/eq_m4_fixed.h"
#include "engine/kernel/vector/lanes.h"

typedef eq_m4_dp_state board_state;

typedef struct {
    lanes d1, d2;
    lanes x1, x2, y1, y2; /* as in eq_board_history */
} state_lanes;

#include "engine/kernel/vector/q30.h"

INLINE void load_state(const board_state *stored, state_lanes *s, unsigned lane)
{
    s->d1[lane] = stored->d1_q58, s->d2[lane] = stored->d2_q58;
}

INLINE board_state state_of_lane(const state_lanes *s, unsigned lane)
{
    return (board_state){s->d1[lane], s->d2[lane]};
}

INLINE lanes filter(const coef_lanes *c, state_lanes *s, lanes x)
{
    const lanes u_q60 = (lanes)((signed_lanes)(pregain(c, x) << 1) >> (signed_lanes)c->right_shift);
    const lanes u_high = high_of(u_q60);
    const lanes y_q60 = (multiply_split(c->b0, u_q60, u_high) + (s->d1 - SPLIT_BIAS)) << 2;
    const lanes y_high = high_of(y_q60);
    s->d1 = multiply_split(c->b1, u_q60, u_high) + multiply_split(c->a1, y_q60, y_high) + s->d2 -
            2 * SPLIT_BIAS;
    s->d2 = multiply_split(c->b2, u_q60, u_high) + multiply_split(c->a2, y_q60, y_high) -
            2 * SPLIT_BIAS;
    return saturate(c, s, y_q60, 29, x);
}

size_t WITH_SIMD_SUFFIX(eq_vector_dp)(const eq_vector_job *job)
{
    return run_q30_job(job);
}
