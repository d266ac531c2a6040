#include "engine/fit/bands.h"

#include <math.h>
#include <stdlib.h>

#include "engine/fit/place.h"
#include "engine/fit/workshop.h"
#include "engine/kernel/arith.h"

static const double default_max_q = 10;
static const double floor_step = 1.26; /* a third of an octave */

typedef struct {
    const eq_band_fit_options *options;
    eq_design kept;
    eq_design_channel passes, others; /* of its fitted channel */
    eq_aim coarse, fine;
    eq_refiner refiner;
    eq_workshop shop;
} fitter;

static void finish(fitter *f, eq_bank *bank)
{
    const int step_count = 25;
    eq_refine(&f->refiner, &f->fine, step_count, bank);
    eq_tidy_bank(&f->fine, bank);
}

static bool fit_ideal(fitter *f, eq_watch watch, eq_bank *bank)
{
    if (!eq_place_bands(&f->refiner, &f->coarse, f->options->band_count, watch, bank))
        return false;
    finish(f, bank);
    return true;
}

static double built_cost(fitter *f, const eq_bank *bank)
{
    double curve_db[EQ_MAX_AIM_POINTS];
    eq_bank_judge judge = eq_workshop_judge(&f->shop);
    return judge.respond(judge.context, bank, curve_db) ? eq_fit_cost(&f->fine, bank, curve_db)
                                                        : (double)INFINITY;
}

/* A band at fault may only have unlucky words, and then a nudge cures it. If not, it is moved up a
 * little where it lies within `hopeful_hz`, and else dropped. The others make up for either, and so
 * on until no fault is left: an empty bank is known to pass. */
static bool repair(fitter *f, eq_range hopeful_hz, eq_watch watch, eq_bank *bank)
{
    const eq_bank_judge judge = eq_workshop_judge(&f->shop);
    size_t culprit;
    while (bank->count > 0 && !eq_workshop_passes(&f->shop, bank, &culprit)) {
        if (!eq_watch_tell(watch, 1))
            return false;
        if (f->shop.verdict.severities[EQ_FINDING_RESPONSE] == EQ_FAULT &&
            eq_nudge_band(&f->fine, &judge, culprit, bank))
            break;
        eq_fit_band *band = &bank->bands[culprit];
        band->floor_hz = band->settings[EQ_FIT_FREQ] * sqrt(floor_step);
        if (band->floor_hz < hopeful_hz.min || band->floor_hz > hopeful_hz.max)
            eq_bank_remove(bank, culprit);
        finish(f, bank);
    }
    return true;
}

/* Short words fail in the bass first. This is where a mild peak starts to pass. */
static double lowest_sound_hz(fitter *f, eq_range range_hz)
{
    eq_bank probe = {1, {{&eq_fit_peak, {range_hz.min, -3, 1}, 0}}};
    double *freq_hz = &probe.bands[0].settings[EQ_FIT_FREQ];
    size_t culprit;
    while (*freq_hz < range_hz.max && !eq_workshop_passes(&f->shop, &probe, &culprit))
        *freq_hz *= floor_step;
    return *freq_hz;
}

/* Fits afresh with the bands kept above a rising floor, and keeps the best of what passes. Far
 * under the sound frequencies a band passes only by luck, so the floor rises by octaves there. */
static bool avoid_faults(fitter *f, eq_watch watch, eq_bank *best)
{
    const eq_range range_hz = f->fine.freq_hz;
    const double sound_hz = lowest_sound_hz(f, range_hz);
    const eq_range hopeful_hz = {sound_hz / 2, fmin(2 * sound_hz, range_hz.max / floor_step)};
    if (!repair(f, hopeful_hz, eq_watch_part(watch, 0, 0), best))
        return false;
    const double octaves = log2(range_hz.max / range_hz.min);
    double best_cost = built_cost(f, best);
    eq_range best_range_hz = range_hz;
    for (double floor_hz = range_hz.min; floor_hz * floor_step * floor_step < range_hz.max;) {
        double done = log2(floor_hz / range_hz.min) / octaves;
        floor_hz *= 3 * floor_hz < sound_hz ? 2 : floor_step;
        eq_watch part = eq_watch_part(watch, done, log2(floor_hz / range_hz.min) / octaves);
        f->coarse.freq_hz.min = f->fine.freq_hz.min = floor_hz;
        eq_bank bank;
        if (!fit_ideal(f, part, &bank))
            return false;
        if (eq_fit_cost(&f->fine, &bank, NULL) >= best_cost)
            break; /* a higher floor can only do worse */
        if (!repair(f, hopeful_hz, part, &bank))
            return false;
        double cost = built_cost(f, &bank);
        if (cost < best_cost) {
            *best = bank;
            best_cost = cost;
            best_range_hz = f->fine.freq_hz;
        }
    }
    f->fine.freq_hz = best_range_hz;
    return true;
}

/* Lets each band make up for what rounding to words does to it and to the others. */
static bool suit_words(fitter *f, eq_watch watch, eq_bank *bank)
{
    const double negligible_db = 0.001;
    const int pass_count = 3;
    eq_bank_judge judge = eq_workshop_judge(&f->shop);
    bool is_moving =
        fabs(sqrt(built_cost(f, bank)) - sqrt(eq_fit_cost(&f->fine, bank, NULL))) > negligible_db;
    for (int pass = 0; pass < pass_count && is_moving; pass++) {
        is_moving = false;
        for (size_t i = 0; i < bank->count; i++) {
            if (!eq_watch_tell(watch, (pass + (double)i / (double)bank->count) / pass_count))
                return false;
            is_moving |= eq_nudge_band(&f->fine, &judge, i, bank);
        }
    }
    return true;
}

static bool fit_as_built(fitter *f, eq_watch watch, eq_bank *bank)
{
    size_t culprit;
    bank->count = 0;
    if (!eq_workshop_passes(&f->shop, bank, &culprit))
        return eq_fail(watch.error, "even before the fit, the preset fails in %s: %.1000s",
                       f->shop.kept->target.arith->id.name, f->shop.refusal.text);
    return fit_ideal(f, eq_watch_part(watch, 0, 0.3), bank) &&
           (eq_workshop_passes(&f->shop, bank, &culprit) ||
            avoid_faults(f, eq_watch_part(watch, 0.3, 0.9), bank)) &&
           suit_words(f, eq_watch_part(watch, 0.9, 1), bank);
}

static bool check_request(const eq_fit_goal *goal, const eq_band_fit_options *options,
                          uint8_t channel_mask, const eq_preset *preset, eq_error *error)
{
    const eq_range q = EQ_FIT_MAX_Q_RANGE;
    if (goal->rate_hz != preset->target.rate_hz)
        return eq_fail(error, "the curve was prepared for %u Hz, and the target runs at %u Hz",
                       (unsigned)goal->rate_hz, (unsigned)preset->target.rate_hz);
    if (options->max_q < q.min || options->max_q > q.max)
        return eq_fail(error, "a highest Q of %g; use %g to %g", options->max_q, q.min, q.max);
    if (options->band_count == 0)
        return eq_fail(error, "no bands to fit; use 1 to %d", EQ_MAX_CHANNEL_BANDS);
    if (preset->target.channel_count != 0 && channel_mask >> preset->target.channel_count)
        return eq_fail(error, "the target has channels = %u; fit one of those",
                       preset->target.channel_count);
    for (unsigned c = 0; c < EQ_MAX_CHANNELS; c++) {
        size_t used = eq_preset_bands_on_channel(preset, c);
        bool is_fitted = channel_mask == 0 || (channel_mask >> c & 1);
        if (is_fitted && options->band_count > EQ_MAX_CHANNEL_BANDS - used)
            return eq_fail(error, "%zu more bands are too many; channel %u has room for %zu",
                           options->band_count, c + 1, EQ_MAX_CHANNEL_BANDS - used);
    }
    return true;
}

static bool fit(fitter *f, const eq_fit_goal *goal, uint8_t channel_mask, const eq_preset *preset,
                eq_watch watch)
{
    unsigned channel = eq_first_channel(channel_mask);
    if (!eq_design_preset(preset, goal->rate_hz, channel + 1, &f->kept, watch.error))
        return false;
    double max_q = isnan(f->options->max_q) ? default_max_q : f->options->max_q;
    const eq_design_channel *counted = &f->kept.channels[channel];
    if (f->options->ignores_passes) {
        eq_design_split_pass_filters(counted, preset, &f->passes, &f->others);
        counted = &f->others;
    }
    eq_aim_init(&f->coarse, goal, counted, max_q, false);
    eq_aim_init(&f->fine, goal, counted, max_q, true);
    eq_workshop_init(&f->shop, preset, &f->kept, channel_mask, &f->fine);

    /* Designing the result refuses one with too many sections. */
    eq_bank bank;
    return (f->options->as_built ? fit_as_built : fit_ideal)(f, watch, &bank) &&
           eq_workshop_assemble(&f->shop, &bank, watch.error) &&
           eq_design_preset(&f->shop.preset, goal->rate_hz, 1, &f->kept, watch.error) &&
           eq_watch_tell(watch, 1);
}

bool eq_fit_bands(const eq_fit_goal *goal, const eq_band_fit_options *options, uint8_t channel_mask,
                  eq_preset *preset, eq_error *error)
{
    if (!check_request(goal, options, channel_mask, preset, error))
        return false;
    fitter *f = calloc(1, sizeof *f);
    if (!f)
        return eq_fail(error, "out of memory");
    f->options = options;
    const eq_watch watch = {options->progress, options->context, {0, 1}, error};
    bool is_done = fit(f, goal, channel_mask, preset, watch);
    if (is_done)
        *preset = f->shop.preset;
    free(f);
    return is_done;
}
