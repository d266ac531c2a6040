#include "app/tui/edit/refit.h"

#include "app/tui/edit/bypass.h"
#include "engine/fit/band_fit.h"
#include "engine/kernel/arith.h"

bool eq_refit_is_of_driver(const eq_editor *editor)
{
    const eq_preset *preset = &editor->document->preset;
    const unsigned all = (1U << editor->built->image.output_count) - 1;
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

/* A crossover's outputs that have the very same bands feed the same kind of driver. */
static uint8_t channels_to_fit(const eq_editor *editor)
{
    const eq_preset *preset = &editor->document->preset;
    const unsigned channel_count = editor->built->image.output_count;
    if (channel_count == 1)
        return 0;
    const bool is_of_driver = eq_refit_is_of_driver(editor);
    unsigned mask = 1U << editor->channel;
    for (unsigned c = 0; c < channel_count; c++)
        if (is_of_driver && share_bands(preset, c, editor->channel))
            mask |= 1U << c;
    return (uint8_t)mask;
}

/* The fit replaces only what is heard on its channels and on no others, and never a band that a
 * driver depends on. */
static bool stays(const eq_preset *preset, const eq_band *band, uint8_t channel_mask)
{
    return band->locked || !band->enabled || eq_bypass_keeps(preset, band) ||
           (channel_mask != 0 && band->channel_mask != channel_mask);
}

/* With the others muted and not removed, a fault names its band by the number in the table. */
static bool check_what_stays(const eq_preset *before, uint8_t channel_mask, eq_preset *scratch,
                             eq_error *error)
{
    *scratch = *before;
    for (size_t i = 0; i < before->band_count; i++)
        scratch->bands[i].enabled &= stays(before, &before->bands[i], channel_mask);
    return eq_fit_verify_preset(scratch, channel_mask, error) ||
           eq_fail_at(error, "what the fit must keep fails in %s", before->target.arith->id.name);
}

static bool tell_progress(void *editor, double done)
{
    return eq_editor_wait(editor, "Fitting", done);
}

static bool append_fit(eq_editor *editor, uint8_t channel_mask, eq_preset *preset, eq_error *error)
{
    const eq_fit_settings *settings = &editor->fitting.settings;
    eq_band_fit_options options = {.band_count = settings->band_count,
                                   .max_q = settings->max_q,
                                   .ignores_passes = eq_refit_is_of_driver(editor),
                                   .progress = tell_progress,
                                   .context = editor};
    return eq_fit_bands(&editor->fitting.goal, &options, channel_mask, preset, error);
}

/* A number gives way to `auto` only if the new curve would pass full scale, so a fit never turns
 * the preamp up. */
static bool make_headroom(eq_preset *preset, eq_design *scratch, eq_error *error)
{
    bool was_auto = preset->preamp_auto;
    preset->preamp_auto = true;
    if (!eq_design_preset(preset, preset->target.rate_hz, 1, scratch, error))
        return false;
    preset->preamp_auto = was_auto || preset->preamp_db > scratch->preamp_db + scratch->headroom_db;
    return true;
}

bool eq_refit_preset(eq_editor *editor, eq_refit *result, eq_error *error)
{
    const eq_preset *before = &editor->document->preset;
    const uint8_t channel_mask = result->channel_mask = channels_to_fit(editor);
    eq_preset *preset = &result->preset;
    if (!check_what_stays(before, channel_mask, preset, error))
        return false;
    *preset = *before;
    for (size_t i = before->band_count; i-- > 0;)
        if (!stays(before, &before->bands[i], channel_mask))
            eq_preset_remove(preset, i);
    result->first_new_band = preset->band_count;
    if (!append_fit(editor, channel_mask, preset, error) ||
        !make_headroom(preset, &editor->spare->design, error))
        return false;
    if (preset->preamp_auto == before->preamp_auto ||
        eq_fit_verify_preset(preset, channel_mask, error))
        return true;

    /* Another preamp means other words than those that the fit examined. */
    while (preset->band_count > result->first_new_band)
        eq_preset_remove(preset, preset->band_count - 1);
    return append_fit(editor, channel_mask, preset, error);
}
