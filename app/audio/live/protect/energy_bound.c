#include "app/audio/live/protect/energy_bound.h"

#include <math.h>

void eq_bound_model_widen(eq_bound_model *model, const eq_bound_model *other)
{
    for (size_t c = 0; c < EQ_MAX_CHANNELS; c++) {
        eq_output_model *own = &model->outputs[c];
        const eq_output_model *more = &other->outputs[c];
        own->power_gain = fmax(own->power_gain, more->power_gain);
        own->max_boost_power = fmax(own->max_boost_power, more->max_boost_power);
        own->decay_s = fmax(own->decay_s, more->decay_s);
        own->prefers_linear_output |= more->prefers_linear_output;
        own->known_hazard = eq_worse_hazard(own->known_hazard, more->known_hazard);
    }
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

static double energy_of(const double *samples, size_t frames, size_t stride)
{
    double energy = 0;
    for (size_t i = 0; i < frames * stride; i += stride)
        energy += samples[i] * samples[i];
    return energy;
}

void eq_bound_add_input(eq_energy_bound *bound, const eq_bound_model *model, double *last_inputs,
                        const double *in, const double *linear, size_t frames,
                        unsigned channel_count)
{
    for (unsigned channel = 0; channel < channel_count; channel++) {
        double last = last_inputs[channel], energy = 0, diff_energy = 0;
        for (size_t i = channel; i < frames * channel_count; i += channel_count) {
            energy += in[i] * in[i];
            diff_energy += (in[i] - last) * (in[i] - last);
            last = in[i];
        }
        last_inputs[channel] = last;

        const eq_output_model *output = &model->outputs[channel];
        const double allowed = linear && output->prefers_linear_output
                                   ? fmax(EQ_ERROR_POWER_RATIO * energy,
                                          energy_of(linear + channel, frames, channel_count))
                                   : output->power_gain * energy;
        const double max_energy = fmax(energy, output->max_boost_power * (double)frames);
        const eq_channel_bound own = {
            .energies = {[EQ_ENERGY_SIGNAL] = fmin(allowed, max_energy),
                         [EQ_ENERGY_DIFF] = output->power_gain * diff_energy},
            .decay_s = output->decay_s,
            .known_hazard = output->known_hazard,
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
