#include "engine/analysis/clipping_model.h"

#include <math.h>
#include <string.h>

#include "engine/base/simd.h"

_Static_assert(EQ_MODEL_TAP_FRAMES >= EQ_TAPS_PER_SECTION * EQ_MAX_SECTIONS, "every tap has room");

/* Added to the state, so that a decaying tail never reaches the slow subnormal numbers. */
static const double bias = 1e-100;

void eq_clipping_model_init(eq_clipping_model *model, const eq_image *image, unsigned output)
{
    eq_cascade cascade;
    eq_image_cascade(image, output, &cascade);
    model->count = cascade.count;
    model->series_count = eq_cascade_series_count(&cascade);
    for (size_t k = 0; k < cascade.count; k++) {
        const eq_scaled_biquad values = eq_image_biquad(image, output, k);
        model->lifts[k] = ldexp(1, eq_image_node(image, output, k).lift);
        model->tap_delays[k] = eq_cascade_tap_delay(&cascade, k);
        const eq_biquad c = eq_biquad_scaled(&values.biquad, values.pregain / model->lifts[k]);
        model->b0[k] = c.b0;
        model->b1[k] = c.b1;
        model->b2[k] = c.b2;
        model->a1[k] = c.a1;
        model->a2[k] = c.a2;
    }
    eq_clipping_model_reset(model);
}

void eq_clipping_model_reset(eq_clipping_model *model)
{
    memset(&model->state, 0, sizeof model->state);
    memset(&model->meters, 0, sizeof model->meters);
}

size_t eq_clipping_model_lag(const eq_clipping_model *model, size_t stage)
{
    return stage < model->series_count ? stage : model->series_count;
}

static inline double clipped(double sample)
{
    const double limited = sample < 1 ? sample : 1;
    return limited > -1 ? limited : -1;
}

/* One frame of every stage, in transposed direct form II. */
EQ_VECTORIZED static void step_stages(eq_clipping_model *restrict m, const double *restrict in,
                                      double *restrict out)
{
    for (size_t k = 0; k < m->count; k++) {
        const double x = in[k], y = m->b0[k] * x + m->state.s1[k];
        m->state.s1[k] = m->b1[k] * x + m->state.s2[k] - m->a1[k] * y;
        m->state.s2[k] = m->b2[k] * x + bias - m->a2[k] * y;
        m->meters.peaks[k] = fabs(y) > m->meters.peaks[k] ? fabs(y) : m->meters.peaks[k];
        m->meters.sums[k] += fabs(y);
        out[k] = clipped(y);
    }
}

/* Returns the outputs of the stages. */
static const double *step(eq_clipping_model *m, double sample)
{
    const size_t frame = m->state.frame++;
    double *inputs = m->state.inputs[frame % 2], *outputs = m->state.inputs[(frame + 1) % 2] + 1;
    inputs[0] = sample;
    m->state.taps[frame % EQ_MODEL_TAP_FRAMES] = inputs[m->series_count];
    for (size_t k = m->series_count; k < m->count; k++)
        inputs[k] = m->state.taps[(frame - m->tap_delays[k]) % EQ_MODEL_TAP_FRAMES];
    step_stages(m, inputs, outputs);
    return outputs;
}

void eq_clipping_model_run(eq_clipping_model *model, const double *in, double *out, size_t frames)
{
    for (size_t i = 0; i < frames; i++) {
        const double *outputs = step(model, in[i]);
        double sum = model->series_count == model->count ? outputs[model->count - 1] : 0;
        for (size_t k = model->series_count; k < model->count; k++)
            sum += model->lifts[k] * outputs[k];
        out[i] = clipped(sum);
    }
}

void eq_clipping_model_probe(eq_clipping_model *model, size_t stage, const double *in, double *out,
                             size_t frames)
{
    for (size_t i = 0; i < frames; i++)
        out[i] = step(model, in[i])[stage];
}
