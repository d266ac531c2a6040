/* Seeded presets with any of the effects: mixes, delays, knobs, volume, loudness and limiters. */
#ifndef TESTS_ENGINE_RANDOM_SPEAKER_H
#define TESTS_ENGINE_RANDOM_SPEAKER_H

#include <string.h>

#include "tests/support/unit.h"

/* A knob of a gain from -6 to 6 dB, unless it is called "volume", from -30 to 0. */
static inline eq_knob *add_knob(eq_preset *preset, const char *name)
{
    eq_knob *knob = &preset->knobs[preset->knob_count++];
    *knob = eq_knob_named(name);
    knob->from = knob->key == EQ_KNOB_VOLUME ? -30 : -6;
    knob->to = knob->key == EQ_KNOB_VOLUME ? 0 : 6;
    knob->step_db = 3;
    return knob;
}

static inline eq_band *add_knob_band(eq_preset *preset, const char *knob, const char *type,
                                     double freq_hz, double gain_db)
{
    eq_band *band = add_band(preset, type, freq_hz, gain_db, 0.7);
    strcpy(band->knob, knob); /* NOLINT(clang-analyzer-security.insecureAPI.strcpy) */
    return band;
}

static inline void add_random_knobs(eq_preset *preset, rng *random, unsigned output_count)
{
    const size_t mask_count = output_count > 1 ? (size_t)1 << output_count : 1;
    if (rng_below(random, 2)) {
        add_knob(preset, "trim");
        add_knob_band(preset, "trim", "gain", 1000, -3)->channel_mask =
            (uint8_t)rng_below(random, mask_count);
    }
    if (rng_below(random, 3)) {
        eq_knob *volume = add_knob(preset, "volume");
        volume->value = -3.0 * (double)rng_below(random, 3);
        volume->loudness_phon = rng_below(random, 2) ? 80 : 0;
    }
    if (rng_below(random, 3)) {
        add_knob(preset, "bass");
        add_knob_band(preset, "bass", "lowshelf", rng_uniform(random, 300, 900), 3)->channel_mask =
            (uint8_t)rng_below(random, mask_count);
    }
    if (rng_below(random, 2)) {
        eq_knob *sweep = &preset->knobs[preset->knob_count++];
        *sweep = eq_knob_named("sweep");
        sweep->key = EQ_KNOB_FREQ;
        sweep->from = 1000;
        sweep->to = 4000;
        sweep->steps = 5;
        add_knob_band(preset, "sweep", "peak", 2000, -5);
    }
}

static inline void add_random_route(eq_route *route, rng *random, unsigned input_count)
{
    const size_t kind = input_count > 1 ? rng_below(random, 4) : 0;
    if (kind == 1)
        route->source = eq_sum_of_input((unsigned)rng_below(random, input_count));
    route->source.is_mean = kind == 2;
    for (unsigned i = 0; kind == 3 && i < input_count; i++)
        route->source.gains[i] = rng_uniform(random, 0.1, 0.6) * (rng_below(random, 3) ? 1 : -1);
    route->delay_ms = rng_below(random, 2) ? 0 : rng_uniform(random, 0, 1);
    if (rng_below(random, 3) == 0)
        route->limiter = (eq_limiter_settings){.has_peak = true,
                                               .ceiling_dbfs = rng_uniform(random, -30, -3),
                                               .has_rms = rng_below(random, 2),
                                               .rms_ceiling_dbfs = -35,
                                               .rms_time_ms = 10};
}

/* Its sources name no input beyond `input_count`. */
static inline void make_random_speaker(eq_preset *preset, rng *random, unsigned input_count,
                                       unsigned output_count)
{
    init_plain_preset(preset);
    preset->target.channel_count = output_count;
    for (size_t count = rng_below(random, 4); count > 0; count--)
        add_band(preset, "peak", rng_log_uniform(random, 500, 9000), rng_uniform(random, -9, 4), 1)
            ->channel_mask = output_count > 1 ? (uint8_t)rng_below(random, 1U << output_count) : 0;
    add_random_knobs(preset, random, output_count);
    for (unsigned c = 0; c < output_count && input_count + output_count > 2; c++) {
        add_random_route(&preset->routes[c], random, input_count);
        if (c >= input_count && !eq_sum_is_stated(&preset->routes[c].source))
            preset->routes[c].source = eq_sum_of_input(0);
    }
    if (input_count > output_count) {
        preset->routes[0].source = eq_sum_of_input(input_count - 1);
        preset->routes[0].source.gains[0] = -0.5;
    }
    if (rng_below(random, 2))
        preset->limiter = (eq_limiter_settings){.has_peak = true, .ceiling_dbfs = -12};
}

#endif
