#include "app/audio/live/trial.h"

void eq_trial_begin(eq_trial *trial, const eq_image *image)
{
    *trial = (eq_trial){.rate_hz = image->rate_hz, .channel_count = image->output_count};
}

void eq_trial_watch(eq_trial *trial, const double *out, const eq_bound *bound, size_t frames)
{
    for (unsigned channel = 0; channel < trial->channel_count; channel++) {
        eq_sighting block = {out + channel, frames, trial->channel_count, trial->rate_hz,
                             &bound->channels[channel]};
        trial->harms[channel] = eq_worse_harm(trial->harms[channel],
                                              eq_lookout_scan(&trial->lookouts[channel], &block));
    }
    trial->frames += frames;
}

void eq_trial_testify(const eq_trial *trial, eq_bound *bound)
{
    for (unsigned channel = 0; channel < trial->channel_count; channel++) {
        eq_channel_bound known = {.foreseen = trial->harms[channel]};
        for (size_t measure = 0; measure < EQ_MEASURE_COUNT; measure++)
            known.past_powers[measure] =
                eq_lookout_allowed_power(&trial->lookouts[channel], measure, trial->rate_hz);
        eq_bound_widen(&bound->channels[channel], &known);
    }
}
