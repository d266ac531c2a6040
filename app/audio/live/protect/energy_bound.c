#include "app/audio/live/protect/energy_bound.h"

#include <math.h>
#include <string.h>

#include "engine/filter/response.h"

/* A pole on the unit circle has no finite peak, and a pole close to it rings almost for ever. */
#define MAX_GAIN_DB 120.0
#define MAX_DECAY_S 10.0

static double decay_frames(const eq_biquad *biquad)
{
    if (!eq_biquad_has_poles(biquad) || !eq_biquad_is_stable(biquad))
        return 0;
    double radius = eq_biquad_pole_radius(biquad);
    return radius < 1 ? -1 / log(radius) : INFINITY;
}

static bool equals_previous_channel(const eq_image *image, unsigned channel)
{
    if (channel == 0)
        return false;
    const eq_filters *own = &image->outputs[channel].filters;
    const eq_filters *previous = &image->outputs[channel - 1].filters;
    return own->section_count == previous->section_count &&
           memcmp(own->coefs.bytes, previous->coefs.bytes,
                  own->section_count * eq_image_coef_format(image).section_bytes) == 0;
}

eq_bound_model eq_bound_model_of(const eq_image *image)
{
    eq_bound_model model = {0};
    for (unsigned channel = 0; channel < image->output_count; channel++) {
        if (equals_previous_channel(image, channel)) {
            model.power_gains[channel] = model.power_gains[channel - 1];
            model.is_unstable[channel] = model.is_unstable[channel - 1];
            continue;
        }
        eq_cascade cascade;
        eq_image_cascade(image, channel, &cascade);
        model.power_gains[channel] = pow(10, fmin(eq_cascade_peak_db(&cascade), MAX_GAIN_DB) / 10);
        for (size_t i = 0; i < cascade.count; i++) {
            model.is_unstable[channel] |= !eq_biquad_is_stable(&cascade.biquads[i]);
            model.decay_s = fmax(model.decay_s, decay_frames(&cascade.biquads[i]) / image->rate_hz);
        }
    }
    model.decay_s = fmin(model.decay_s, MAX_DECAY_S);
    return model;
}

void eq_bound_widen(eq_channel_bound *bound, const eq_channel_bound *other)
{
    for (size_t kind = 0; kind < EQ_ENERGY_KINDS; kind++) {
        bound->energies[kind] = fmax(bound->energies[kind], other->energies[kind]);
        bound->tail_powers[kind] = fmax(bound->tail_powers[kind], other->tail_powers[kind]);
    }
    bound->decay_s = fmax(bound->decay_s, other->decay_s);
    bound->known_hazard = eq_worse_hazard(bound->known_hazard, other->known_hazard);
}

void eq_bound_add_input(eq_energy_bound *bound, eq_bound_model *model, const double *in,
                        size_t frames, unsigned channel_count)
{
    for (unsigned channel = 0; channel < channel_count; channel++) {
        double last = model->last_inputs[channel], energy = 0, diff_energy = 0;
        for (size_t i = channel; i < frames * channel_count; i += channel_count) {
            energy += in[i] * in[i];
            diff_energy += (in[i] - last) * (in[i] - last);
            last = in[i];
        }
        model->last_inputs[channel] = last;

        const double gain = model->power_gains[channel];
        const eq_channel_bound own = {
            .energies = {[EQ_ENERGY_SIGNAL] = gain * energy, [EQ_ENERGY_DIFF] = gain * diff_energy},
            .decay_s = model->decay_s,
            .known_hazard = model->is_unstable[channel] ? EQ_HAZARD_UNSTABLE : EQ_HAZARD_NONE,
        };
        eq_bound_widen(&bound->channels[channel], &own);
    }
}

void eq_bound_add_level(eq_energy_bound *bound, double level, size_t frames, unsigned channel_count)
{
    const double energy = level * level * (double)frames;
    const eq_channel_bound own = {
        .energies = {[EQ_ENERGY_SIGNAL] = energy, [EQ_ENERGY_DIFF] = 4 * energy}};
    for (unsigned channel = 0; channel < channel_count; channel++)
        eq_bound_widen(&bound->channels[channel], &own);
}
