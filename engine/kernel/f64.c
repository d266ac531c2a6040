#include "engine/kernel/kernel.h"

#include <math.h>

void eq_f64_filter(const eq_biquad *words, eq_f64_state *state, double *samples, size_t count)
{
    const eq_biquad c = *words;
    eq_f64_state s = *state;
    for (size_t i = 0; i < count; i++) {
        double x = samples[i];
        double y = c.b0 * x + c.b1 * s.x1 + c.b2 * s.x2 + c.a2 * s.y2 + c.a1 * s.y1;
        if (fabs(y) < EQ_F64_TAIL_FLOOR && fabs(s.y1) < EQ_F64_TAIL_FLOOR)
            y = s.y1 = 0;
        s = (eq_f64_state){.x1 = x, .x2 = s.x1, .y1 = y, .y2 = s.y1};
        samples[i] = y;
    }
    *state = s;
}

size_t eq_kernel_f64(const eq_image *image, unsigned channel, eq_state *state, double *samples,
                     size_t count)
{
    const eq_image_channel *chain = &image->channels[channel];
    for (size_t i = 0; i < chain->section_count; i++)
        eq_f64_filter(&chain->words.f64[i], &state->f64[i], samples, count);
    return 0;
}
