/* int32 and int32-ef in vectors, which differ in ERROR_MASK alone. engine/cortex_m4/eq_m4_int32.c
 * defines them. */
#ifndef ENGINE_KERNEL_VECTOR_INT32_H
#define ENGINE_KERNEL_VECTOR_INT32_H

#include "engine/kernel/vector/q30.h"

typedef eq_m4_int32_state section_state;

typedef struct {
    lanes u1, u2, error;
    lanes x1, x2, y1, y2; /* as in eq_board_history */
} memory;

INLINE void load_state(const section_state *s, memory *m, unsigned lane)
{
    m->u1[lane] = (uint32_t)s->u1, m->u2[lane] = (uint32_t)s->u2;
    m->error[lane] = s->error_q61;
}

INLINE section_state state_in(const memory *m, unsigned lane)
{
    return (section_state){(int32_t)m->u1[lane], (int32_t)m->u2[lane],     (int32_t)m->y1[lane],
                           (int32_t)m->y2[lane], (uint32_t)m->error[lane], 0};
}

INLINE lanes filter(const words *w, memory *m, lanes x)
{
    const lanes u = pregain(w, x) >> 31;
    const lanes forward = multiply(w->b1, m->u1) + multiply(w->b2, m->u2) + multiply(w->b0, u);
    const lanes acc_q61 =
        multiply(w->a2, m->y2) + m->error + multiply(w->a1, m->y1) + (forward << w->shift);
    m->u2 = m->u1, m->u1 = u, m->error = acc_q61 & ERROR_MASK;
    return output_of(w, HISTORY_IN(m), acc_q61, 30, x);
}

#include "engine/kernel/vector/q30_job.h"

#endif
