#include "app/tui/state/fitting.h"

#include "app/fit/load_measurement.h"
#include "app/tui/edit/bypass.h"
#include "engine/compile/limiters.h"
#include "engine/model/driver_protection.h"

bool eq_fitting_has(const eq_fitting *fitting, eq_curve_role role)
{
    return fitting->curves[role].count > 0;
}

bool eq_fitting_is_correction(const eq_fitting *fitting)
{
    return fitting->curves[EQ_CURVE_MEASUREMENT].is_correction;
}

/* Succeeds without a goal if there is no measurement yet. */
static bool prepare_goal(eq_fitting *fitting, uint32_t rate_hz, const eq_warner *warner)
{
    const eq_curve *target =
        eq_fitting_has(fitting, EQ_CURVE_TARGET) ? &fitting->curves[EQ_CURVE_TARGET] : NULL;
    fitting->revision++;
    fitting->goal.rate_hz = rate_hz;
    fitting->has_goal = false;
    if (!eq_fitting_has(fitting, EQ_CURVE_MEASUREMENT)) {
        eq_error_set(&fitting->no_goal_reason,
                     "there is no measurement; load one with :measurement FILE");
        return true;
    }
    fitting->has_goal =
        eq_fit_prepare(&fitting->curves[EQ_CURVE_MEASUREMENT], target, fitting->settings.limits,
                       rate_hz, &fitting->goal, warner, &fitting->no_goal_reason);
    return fitting->has_goal;
}

static bool commit_if_valid(eq_fitting *fitting, eq_fitting *next, const eq_warner *warner,
                            eq_error *error)
{
    if (!prepare_goal(next, next->goal.rate_hz, warner))
        return eq_fail(error, "%s", next->no_goal_reason.text);
    *fitting = *next;
    return true;
}

void eq_fitting_init(eq_fitting *fitting, uint32_t rate_hz)
{
    *fitting = (eq_fitting){.settings = eq_fit_settings_default()};
    prepare_goal(fitting, rate_hz, NULL);
}

void eq_fitting_free(eq_fitting *fitting)
{
    for (size_t role = 0; role < EQ_CURVE_ROLE_COUNT; role++)
        eq_curve_free(&fitting->curves[role]);
}

bool eq_fitting_load(eq_fitting *fitting, eq_curve_role role, const char *path,
                     const eq_warner *warner, eq_error *error)
{
    eq_curve former = fitting->curves[role];
    eq_fitting next = *fitting;
    eq_curve *curve = &next.curves[role];
    *curve = (eq_curve){0};
    if (path && !eq_measurement_open(path, (eq_curve_choice){0}, curve, warner, error))
        return false;
    const bool ok = commit_if_valid(fitting, &next, warner, error);
    eq_curve_free(ok ? &former : curve);
    return ok || (path && eq_fail_at(error, "%s", path));
}

bool eq_fitting_set(eq_fitting *fitting, const eq_fit_settings *settings, const eq_warner *warner,
                    eq_error *error)
{
    eq_fitting next = *fitting;
    next.settings = *settings;
    return commit_if_valid(fitting, &next, warner, error);
}

void eq_fitting_follow_rate(eq_fitting *fitting, uint32_t rate_hz)
{
    if (rate_hz != fitting->goal.rate_hz)
        prepare_goal(fitting, rate_hz, NULL);
}

bool eq_fit_is_per_driver(const eq_draft *draft)
{
    const eq_preset *preset = draft->preset;
    const unsigned all = (1U << draft->built->image.output_count) - 1;
    for (const eq_band *band = preset->bands; band < preset->bands + preset->band_count; band++)
        if (band->enabled && band->channel_mask != 0 && (band->channel_mask & all) != all &&
            eq_band_is_pass_filter(band))
            return true;
    return false;
}

static bool share_bands(const eq_preset *preset, unsigned one, unsigned other)
{
    for (const eq_band *band = preset->bands; band < preset->bands + preset->band_count; band++)
        if (band->enabled && (band->channel_mask >> one & 1) != (band->channel_mask >> other & 1))
            return false;
    return true;
}

/* The fit applies to `channel`, and in a crossover to every output with the same bands, since those
 * feed the same kind of driver. A mask of 0 means all channels. */
static uint8_t channels_to_fit(const eq_draft *draft, unsigned channel)
{
    const eq_preset *preset = draft->preset;
    const unsigned channel_count = draft->built->image.output_count;
    if (channel_count == 1)
        return 0;
    const bool is_per_driver = eq_fit_is_per_driver(draft);
    unsigned mask = 1U << channel;
    for (unsigned c = 0; c < channel_count; c++)
        if (is_per_driver && share_bands(preset, c, channel))
            mask |= 1U << c;
    return (uint8_t)mask;
}

/* A fit replaces only bands that are heard on exactly its channels, and never a band that a driver
 * or a knob depends on. */
static bool is_kept(const eq_preset *preset, const eq_band *band, uint8_t channel_mask)
{
    return band->locked || !band->enabled || band->knob[0] || eq_bypass_keeps(preset, band) ||
           (channel_mask != 0 && band->channel_mask != channel_mask);
}

/* The bands to be replaced are muted and not removed, so that a fault names its band by its number
 * in the table. */
static bool check_kept_bands(const eq_preset *before, uint8_t channel_mask, eq_preset *scratch,
                             eq_error *error)
{
    *scratch = *before;
    for (size_t i = 0; i < before->band_count; i++)
        scratch->bands[i].enabled &= is_kept(before, &before->bands[i], channel_mask);
    return eq_fit_verify_preset(scratch, channel_mask, error) ||
           eq_fail_at(error, "the bands that the fit must keep have a fault in %s",
                      before->target.arith->id.name);
}

static bool are_all_limited(const eq_preset *preset)
{
    for (unsigned c = 0; c < eq_preset_channel_count(preset); c++)
        if (!eq_output_is_limited(preset, c))
            return false;
    return true;
}

/* A fixed preamp becomes `auto` only if the new curve would clip, so a fit never turns the preamp
 * up. A limiter brings its own headroom. */
static bool make_headroom(eq_preset *preset, eq_error *error)
{
    if (are_all_limited(preset))
        return true;
    eq_design design;
    bool was_auto = preset->preamp_auto;
    preset->preamp_auto = true;
    if (!eq_design_preset(preset, preset->target.rate_hz, 1, &design, error))
        return false;
    preset->preamp_auto = was_auto || preset->preamp_db > design.preamp_db + design.headroom_db;
    return true;
}

bool eq_fitting_run(const eq_fitting *fitting, const eq_draft *draft, unsigned channel,
                    bool (*progress)(void *context, double done), void *context,
                    eq_fitted_preset *result, eq_error *error)
{
    const eq_preset *before = draft->preset;
    const uint8_t mask = result->channel_mask = channels_to_fit(draft, channel);
    eq_preset *preset = &result->preset;
    if (!check_kept_bands(before, mask, preset, error))
        return false;

    *preset = *before;
    eq_target_imply_staging(&preset->target);
    for (size_t i = before->band_count; i-- > 0;)
        if (!is_kept(before, &before->bands[i], mask))
            eq_preset_remove(preset, i);
    result->first_new_band = preset->band_count;

    const eq_band_fit_options options = {.band_count = fitting->settings.band_count,
                                         .max_q = fitting->settings.max_q,
                                         .ignores_pass_filters = eq_fit_is_per_driver(draft),
                                         .progress = progress,
                                         .context = context};
    if (!eq_fit_bands(&fitting->goal, &options, mask, preset, error) ||
        !make_headroom(preset, error))
        return false;
    if (preset->preamp_auto == before->preamp_auto || eq_fit_verify_preset(preset, mask, error))
        return true;

    /* The new preamp gives other coefficients than the fit checked, and they have a fault. */
    while (preset->band_count > result->first_new_band)
        eq_preset_remove(preset, preset->band_count - 1);
    return eq_fit_bands(&fitting->goal, &options, mask, preset, error);
}
