/* From doubles to the board's samples, through the sections, and back.
 *
 * This is a template over skew.h. An arithmetic defines what follows, and then includes it.
 *
 *     section_state          the board's own type
 *     memory                 the same in lanes, and x1, x2, y1 and y2
 *     load_state, state_in   from the one to the other
 *     filter                 the output for one input; it leaves those four alone */
#ifndef ENGINE_KERNEL_VECTOR_Q30_JOB_H
#define ENGINE_KERNEL_VECTOR_Q30_JOB_H

static void load_section(const eq_coefs *stored, const eq_state *state, size_t index, words *w,
                         memory *m, unsigned lane)
{
    const eq_board_history *past = &state->histories[index];
    load_words(&stored->q30[index], w, lane);
    load_state((const section_state *)state->board + index, m, lane);
    m->x2[lane] = (uint32_t)past->x[0], m->x1[lane] = (uint32_t)past->x[1];
    m->y2[lane] = (uint32_t)past->y[0], m->y1[lane] = (uint32_t)past->y[1];
}

static void store_section(const memory *m, unsigned lane, eq_state *state, size_t index)
{
    ((section_state *)state->board)[index] = state_in(m, lane);
    state->histories[index] = (eq_board_history){{(int32_t)m->x2[lane], (int32_t)m->x1[lane]},
                                                 {(int32_t)m->y2[lane], (int32_t)m->y1[lane]}};
}

INLINE void advance(const words *w, memory *m, lanes x)
{
    const lanes y = filter(w, m, x);
    m->y2 = m->y1, m->y1 = y;
    m->x2 = m->x1, m->x1 = x;
}

#include "engine/kernel/vector/pipeline.h"

/* Adding this rounds a double to a whole number, ties to even, and leaves that in its low bits. */
#define ROUNDER 0x1.8p52

INLINE lanes to_q31(real_lanes samples)
{
    const real_lanes scaled = samples * 0x1p31;
    const lanes is_over = (lanes)((samples > 1) | (samples < -1));
    lanes whole = (lanes)(scaled + ROUNDER) & LOW_HALF;
    whole = choose((lanes)(scaled >= INT32_MAX), all_lanes(INT32_MAX), whole);
    whole = choose((lanes)(scaled <= INT32_MIN), all_lanes((uint32_t)INT32_MIN), whole);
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
    lanes bus[2 * EQ_VECTOR_BLOCK / LANES];
    bus[count - 1] = all_lanes(0);
    copy_frames(bus, job->width, job->in, stride, job);
    for (size_t i = 0; i < count; i++)
        bus[i] = to_q31((real_lanes)bus[i]);

    run_skewed(job, (skew_block){bus, bus, job->width, job->frames});

    lanes clip_counts = {0};
    for (size_t i = 0; i < count; i++) {
        clip_counts += (bus[i] & CLIPPED) / CLIPPED;
        bus[i] = (lanes)from_q31(bus[i]);
    }
    size_t clipped = 0;
    for (size_t lane = 0; lane < LANES; lane++)
        clipped += clip_counts[lane];
    copy_frames(job->out, stride, bus, job->width, job);
    return clipped;
}

#endif
