#include "app/audio/live/bound.h"

#include <math.h>
#include <string.h>

#include "engine/filter/response.h"

/* A pole on the unit circle has no finite peak, and one beside it rings almost for ever. */
#define TOP_GAIN_DB 120.0
#define LONGEST_RING_S 10.0

static double ring_frames(const eq_biquad *biquad)
{
    if (!eq_biquad_has_poles(biquad) || !eq_biquad_is_stable(biquad))
        return 0;
    double radius = eq_biquad_pole_radius(biquad);
    return radius < 1 ? -1 / log(radius) : INFINITY;
}

static bool repeats_previous(const eq_image *image, unsigned channel)
{
    if (channel == 0)
        return false;
    const eq_filters *own = &image->outputs[channel].filters;
    const eq_filters *previous = &image->outputs[channel - 1].filters;
    return own->section_count == previous->section_count &&
           memcmp(own->coefs.bytes, previous->coefs.bytes,
                  own->section_count * eq_image_coef_format(image).section_bytes) == 0;
}

eq_allowance eq_allowance_of(const eq_image *image)
{
    eq_allowance allowance = {0};
    for (unsigned channel = 0; channel < image->output_count; channel++) {
        if (repeats_previous(image, channel)) {
            allowance.power_gains[channel] = allowance.power_gains[channel - 1];
            allowance.is_unstable[channel] = allowance.is_unstable[channel - 1];
            continue;
        }
        eq_cascade cascade;
        eq_image_cascade(image, channel, &cascade);
        allowance.power_gains[channel] =
            pow(10, fmin(eq_cascade_peak_db(&cascade), TOP_GAIN_DB) / 10);
        for (size_t i = 0; i < cascade.count; i++) {
            allowance.is_unstable[channel] |= !eq_biquad_is_stable(&cascade.biquads[i]);
            allowance.ring_s =
                fmax(allowance.ring_s, ring_frames(&cascade.biquads[i]) / image->rate_hz);
        }
    }
    allowance.ring_s = fmin(allowance.ring_s, LONGEST_RING_S);
    return allowance;
}

void eq_bound_widen(eq_channel_bound *bound, const eq_channel_bound *other)
{
    for (size_t measure = 0; measure < EQ_MEASURE_COUNT; measure++) {
        bound->energies[measure] = fmax(bound->energies[measure], other->energies[measure]);
        bound->past_powers[measure] =
            fmax(bound->past_powers[measure], other->past_powers[measure]);
    }
    bound->ring_s = fmax(bound->ring_s, other->ring_s);
    bound->foreseen = eq_worse_harm(bound->foreseen, other->foreseen);
}

void eq_bound_admit(eq_bound *bound, eq_allowance *allowance, const double *in, size_t frames,
                    unsigned channel_count)
{
    for (unsigned channel = 0; channel < channel_count; channel++) {
        double last = allowance->last_inputs[channel], energy = 0, step_energy = 0;
        for (size_t i = channel; i < frames * channel_count; i += channel_count) {
            energy += in[i] * in[i];
            step_energy += (in[i] - last) * (in[i] - last);
            last = in[i];
        }
        allowance->last_inputs[channel] = last;

        const double gain = allowance->power_gains[channel];
        const eq_channel_bound own = {
            .energies = {[EQ_LEVEL] = gain * energy, [EQ_STEP] = gain * step_energy},
            .ring_s = allowance->ring_s,
            .foreseen = allowance->is_unstable[channel] ? EQ_HARM_UNSTABLE : EQ_HARM_NONE,
        };
        eq_bound_widen(&bound->channels[channel], &own);
    }
}

void eq_bound_admit_level(eq_bound *bound, double level, size_t frames, unsigned channel_count)
{
    const double energy = level * level * (double)frames;
    const eq_channel_bound own = {.energies = {[EQ_LEVEL] = energy, [EQ_STEP] = 4 * energy}};
    for (unsigned channel = 0; channel < channel_count; channel++)
        eq_bound_widen(&bound->channels[channel], &own);
}
