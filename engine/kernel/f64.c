#include "engine/kernel/kernel.h"

#include <math.h>

size_t eq_f64_frames_before_flush(const eq_f64_cascade_state *state, size_t frames)
{
    const size_t room = EQ_F64_FLUSH_FRAMES - state->unswept_frames;
    return frames < room ? frames : room;
}

void eq_f64_flush_if_due(eq_f64_cascade_state *state, size_t section_count, size_t frames)
{
    state->unswept_frames = (state->unswept_frames + frames) % EQ_F64_FLUSH_FRAMES;
    for (size_t k = 0; k < section_count && state->unswept_frames == 0; k++) {
        eq_f64_state *s = &state->sections[k];
        if (!(fabs(s->y1) < EQ_F64_FLUSH_LEVEL && fabs(s->y2) < EQ_F64_FLUSH_LEVEL))
            continue;
        s->y1 = s->y2 = 0;
        if (k + 1 < section_count) /* which holds the same two samples as its past input */
            s[1].x1 = s[1].x2 = 0;
    }
}

static void filter(const eq_biquad *words, eq_f64_state *state, double *samples, size_t count)
{
    const eq_biquad c = *words;
    eq_f64_state s = *state;
    for (size_t i = 0; i < count; i++) {
        s = (eq_f64_state){samples[i], s.x1, eq_f64_output(&c, &s, samples[i]), s.y1};
        samples[i] = s.y1;
    }
    *state = s;
}

size_t eq_kernel_f64(const eq_filters *filters, const eq_kernel_settings *settings, eq_state *state,
                     double *samples, size_t count)
{
    (void)settings;
    for (size_t done = 0, stretch; done < count; done += stretch) {
        stretch = eq_f64_frames_before_flush(&state->f64, count - done);
        for (size_t k = 0; k < filters->section_count; k++)
            filter(&filters->coefs.f64[k], &state->f64.sections[k], samples + done, stretch);
        eq_f64_flush_if_due(&state->f64, filters->section_count, stretch);
    }
    return 0;
}
