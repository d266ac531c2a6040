/* f64 in vectors. */
#include "engine/kernel/vector/lanes.h"
#include "engine/kernel/vector/vector.h"

typedef struct {
    real_lanes b0, b1, b2, a1, a2;
} words;

typedef struct {
    real_lanes x1, x2, y1, y2;
} memory;

static void load_section(const eq_coefs *stored, const eq_state *state, size_t index, words *w,
                         memory *m, unsigned lane)
{
    const eq_biquad *c = &stored->f64[index];
    const eq_f64_state *s = &state->f64.sections[index];
    w->b0[lane] = c->b0, w->b1[lane] = c->b1, w->b2[lane] = c->b2;
    w->a1[lane] = c->a1, w->a2[lane] = c->a2;
    m->x1[lane] = s->x1, m->x2[lane] = s->x2, m->y1[lane] = s->y1, m->y2[lane] = s->y2;
}

static void store_section(const memory *m, unsigned lane, eq_state *state, size_t index)
{
    state->f64.sections[index] = (eq_f64_state){m->x1[lane], m->x2[lane], m->y1[lane], m->y2[lane]};
}

INLINE void advance(const words *w, memory *m, lanes input)
{
    const real_lanes x = (real_lanes)input;
    const real_lanes y = w->b0 * x + w->b1 * m->x1 + w->b2 * m->x2 + w->a2 * m->y2 + w->a1 * m->y1;
    *m = (memory){x, m->x1, y, m->y1};
}

#include "engine/kernel/vector/pipeline.h"

size_t FOR_THIS_SET(eq_vector_f64)(const eq_vector_job *job)
{
    const size_t stride = job->stride;

    for (size_t done = 0, stretch; done < job->frames; done += stretch) {
        stretch = eq_f64_frames_before_flush(&job->states[0].f64, job->frames - done);
        run_skewed(
            job, (skew_block){job->in + done * stride, job->out + done * stride, stride, stretch});
        for (unsigned c = 0; c < job->width; c++)
            eq_f64_flush_if_due(&job->states[c].f64, job->section_count, stretch);
    }
    return 0;
}
