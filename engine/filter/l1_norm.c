#include "engine/filter/l1_norm.h"

#include <math.h>

/* The response is followed for this many time constants of its slowest pole, within limits. */
static const double time_constants = 10;
static const eq_range frame_limits = {512, 1 << 17};

/* Added to each section's input, so that no tail decays into subnormals, which are slow. */
static const double offset = 1e-100;

typedef struct {
    double next, after_next;
} section_state;

/* Feeds `first` and then silence, and adds up the magnitudes after each section. */
static void accumulate(const eq_cascade *cascade, section_state *restrict states, double first,
                       size_t frames, double *restrict sums)
{
    for (size_t n = 0; n < frames; n++) {
        double sample = n == 0 ? first : 0;
        for (size_t i = 0; i < cascade->count; i++) {
            const eq_biquad *c = &cascade->biquads[i];
            const double x = sample + offset;
            sample = c->b0 * x + states[i].next;
            states[i] = (section_state){c->b1 * x + states[i].after_next - c->a1 * sample,
                                        c->b2 * x - c->a2 * sample};
            sums[i] += fabs(sample);
        }
    }
}

/* What follows the last quarter is taken to decay no faster than the slowest pole. */
void eq_cascade_stage_l1_norms(const eq_cascade *cascade, double *norms)
{
    double radius = 0;
    for (size_t i = 0; i < cascade->count; i++) {
        radius = fmax(radius, eq_biquad_pole_radius(&cascade->biquads[i]));
        norms[i] = 0;
    }
    radius = fmin(radius, 1 - 1e-12);
    const size_t quarter = (size_t)eq_range_clamp(frame_limits, time_constants / (1 - radius)) / 4;

    section_state states[EQ_MAX_SECTIONS] = {0};
    double last_quarter[EQ_MAX_SECTIONS] = {0};
    accumulate(cascade, states, 1, 3 * quarter, norms);
    accumulate(cascade, states, 0, quarter, last_quarter);
    for (size_t i = 0; i < cascade->count; i++)
        norms[i] += last_quarter[i] / (1 - pow(radius, (double)quarter));
}
