#include "app/tui/edit/bypass.h"

#include <math.h>

#include "app/tui/base/range.h"
#include "app/tui/edit/loudness.h"
#include "engine/filter/response.h"

bool eq_bypass_keeps(const eq_preset *preset, const eq_band *band)
{
    return band->enabled && (eq_band_is_pass_filter(band) || eq_band_uses(band, EQ_USES_INVERT)) &&
           eq_preset_may_feed_drivers(preset);
}

/* A branch may stop an end where the sum does not, so summed sections are judged together. */
static bool holds_pass(const eq_cascade *cascade)
{
    for (size_t i = 0; i < cascade->count - cascade->summed_count; i++)
        if (eq_biquad_blocks_dc_or_nyquist(&cascade->biquads[i]))
            return true;
    return cascade->summed_count > 0 && eq_cascade_blocks_dc_or_nyquist(cascade);
}

static bool words_split(const eq_image *stored)
{
    eq_cascade first, other;
    bool has_pass = false, differs = false;
    eq_image_cascade(stored, 0, &first);
    for (unsigned c = 0; c < stored->output_count; c++) {
        eq_image_cascade(stored, c, &other);
        differs |= other.count != first.count;
        has_pass |= holds_pass(&other);
        for (size_t i = 0; i < other.count; i++)
            differs |= i >= first.count || !eq_biquad_equal(&other.biquads[i], &first.biquads[i]);
    }
    return eq_image_is_crossover(stored) || (has_pass && differs);
}

bool eq_can_bypass(const eq_preset *preset, eq_error *error)
{
    return !preset->is_quantized || !words_split(&preset->image) ||
           eq_fail(error, "no bypass: these words may be a crossover, and a tweeter would get the "
                          "full range; open the preset that they came from");
}

static double peak_db(const eq_design *design, unsigned channel)
{
    eq_cascade cascade;
    eq_design_cascade(design, channel, &cascade);
    return eq_cascade_peak_db(&cascade);
}

/* How far the top of `plain` is above that of `built`. Drivers are judged one by one. */
static double excess_db(const eq_design *plain, const eq_design *built, bool splits)
{
    double top_db = -(double)INFINITY, most_db = -(double)INFINITY;
    for (unsigned c = 0; c < built->channel_count && !splits; c++)
        top_db = fmax(top_db, peak_db(built, c));
    for (unsigned c = 0; c < built->channel_count; c++)
        most_db = fmax(most_db, peak_db(plain, c) - (splits ? peak_db(built, c) : top_db));
    return most_db;
}

bool eq_bypass_preset(const eq_preset *preset, const eq_band *solo, const eq_compiled *built,
                      eq_design *scratch, eq_preset *bypass, eq_error *error)
{
    const eq_image *image = &built->image;
    eq_preset_init(bypass);
    bypass->target = preset->target;
    bypass->target.channel_count = image->output_count > 1 ? image->output_count : 0;
    bypass->preamp_db = built->design.preamp_db;
    for (unsigned c = 0; c < image->output_count; c++)
        bypass->routes[c] = (eq_route){preset->routes[c].source,
                                       1000.0 * image->outputs[c].delay_frames / image->rate_hz};
    for (size_t i = 0; i < preset->band_count; i++)
        if (eq_bypass_keeps(preset, &preset->bands[i]) || &preset->bands[i] == solo) {
            bypass->bands[bypass->band_count] = preset->bands[i];
            bypass->bands[bypass->band_count++].enabled = true;
        }
    if (!eq_design_preset(bypass, image->rate_hz, built->design.channel_count, scratch, error))
        return false;

    double change_db =
        solo ? 0 : eq_design_loudness_db(&built->design) - eq_design_loudness_db(scratch);
    change_db =
        fmin(change_db, -excess_db(scratch, &built->design, eq_preset_may_feed_drivers(preset)));
    if (fabs(change_db) > 0.01)
        bypass->preamp_db = eq_range_clamp(EQ_GAIN_RANGE_DB, bypass->preamp_db + change_db);
    return true;
}
