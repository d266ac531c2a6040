#include "app/tui/edit/bypass.h"

#include <math.h>
#include <string.h>

#include "app/tui/edit/knobs.h"
#include "app/tui/edit/levels.h"
#include "engine/base/range.h"
#include "engine/filter/response.h"
#include "engine/model/driver_protection.h"

enum {
    POINT_COUNT = 240, /* about 24 an octave */
    WEIGHTING_RATE_HZ = 48000,
};

/* The K weighting, from tables 1 and 2 of ITU-R BS.1770. */
static const eq_biquad k_shelf = {1.53512485958697, -2.69169618940638, 1.19839281085285,
                                  -1.69065929318241, 0.73248077421585};
static const eq_biquad k_highpass = {1, -2, 1, -1.99004745483398, 0.99007225036621};

/* Pink noise has the same power at each point of a logarithmic grid. */
static double weighted_power(const eq_cascade *cascade, double rate_hz)
{
    const eq_range range_hz = eq_audible_range_hz(rate_hz);
    double power = 0, weight_sum = 0;
    for (size_t i = 0; i < POINT_COUNT; i++) {
        const double freq_hz = eq_log_grid_hz(range_hz, i, POINT_COUNT);
        const eq_angle angle = eq_angle_at(freq_hz, WEIGHTING_RATE_HZ);
        const double weight =
            eq_biquad_power(&k_shelf, angle) * eq_biquad_power(&k_highpass, angle);
        power += weight * pow(10, eq_cascade_db(cascade, freq_hz, rate_hz) / 10);
        weight_sum += weight;
    }
    return power / weight_sum;
}

static double loudness_db(const eq_design *design, double volume_db)
{
    double power = 0;
    for (unsigned c = 0; c < design->channel_count; c++) {
        eq_cascade cascade;
        eq_full_volume_path(design, c, volume_db, &cascade);
        power += weighted_power(&cascade, design->rate_hz);
    }
    return eq_power_to_db(power / design->channel_count);
}

double eq_full_volume_loudness_db(const eq_compiled *compiled)
{
    return loudness_db(&compiled->design, eq_image_volume_db(&compiled->image));
}

eq_preset eq_trimmed_preset(const eq_preset *preset, double preamp_db, double trim_db)
{
    eq_preset trimmed = *preset;
    if (trim_db != 0) {
        trimmed.preamp_auto = false;
        trimmed.preamp_db = eq_range_clamp(EQ_GAIN_RANGE_DB, preamp_db + trim_db);
    }
    return trimmed;
}

bool eq_bypass_keeps(const eq_preset *preset, const eq_band *band)
{
    return band->enabled && (eq_band_is_pass_filter(band) || eq_band_uses(band, EQ_USES_INVERT)) &&
           eq_preset_may_feed_drivers(preset);
}

/* Whether the cascade blocks DC or Nyquist. A parallel branch may do so where the sum does not, so
 * summed sections are tested together. */
static bool has_pass_filter(const eq_cascade *cascade)
{
    for (size_t i = 0; i < cascade->count - cascade->summed_count; i++)
        if (eq_biquad_blocks_dc_or_nyquist(&cascade->biquads[i]))
            return true;
    return cascade->summed_count > 0 && eq_cascade_blocks_dc_or_nyquist(cascade);
}

static bool may_be_crossover(const eq_image *image)
{
    eq_cascade first, other;
    bool has_pass = false, differs = false;
    eq_image_cascade(image, 0, &first);
    for (unsigned c = 0; c < image->output_count; c++) {
        eq_image_cascade(image, c, &other);
        differs |= other.count != first.count;
        has_pass |= has_pass_filter(&other);
        for (size_t i = 0; i < other.count; i++)
            differs |= i >= first.count || !eq_biquad_equal(&other.biquads[i], &first.biquads[i]);
    }
    return eq_image_is_crossover(image) || (has_pass && differs);
}

bool eq_can_bypass(const eq_preset *preset, eq_error *error)
{
    const eq_image *image = &preset->image;
    if (!preset->is_quantized)
        return true;
    if (may_be_crossover(image))
        return eq_fail(error,
                       "no bypass: these coefficients may be a crossover, and a tweeter would get "
                       "the full range; open the preset that they came from");
    return (eq_image_latency_frames(image) == 0 && image->knobs.loudness.section_count == 0) ||
           eq_fail(error, "no bypass: it could not keep the limiters or the loudness of these "
                          "coefficients; open the preset that they came from");
}

static double peak_db(const eq_design *design, unsigned channel, double volume_db)
{
    eq_cascade cascade;
    eq_full_volume_path(design, channel, volume_db, &cascade);
    return eq_cascade_peak_db(&cascade);
}

/* How far `bypass` peaks above `built`. With `splits`, each driver is compared separately. */
static double excess_db(const eq_design *bypass, const eq_design *built, double volume_db,
                        bool splits)
{
    double top_db = -(double)INFINITY, max_db = -(double)INFINITY;
    for (unsigned c = 0; c < built->channel_count && !splits; c++)
        top_db = fmax(top_db, peak_db(built, c, volume_db));
    for (unsigned c = 0; c < built->channel_count; c++)
        max_db = fmax(max_db, peak_db(bypass, c, volume_db) -
                                  (splits ? peak_db(built, c, volume_db) : top_db));
    return max_db;
}

bool eq_bypass_preset(const eq_preset *preset, const eq_band *solo, const eq_compiled *built,
                      eq_design *scratch, eq_preset *bypass, eq_error *error)
{
    const eq_image *image = &built->image;
    eq_preset_init(bypass);
    bypass->target = preset->target;
    bypass->target.channel_count = image->output_count > 1 ? image->output_count : 0;
    if (eq_preset_has_mix(preset)) /* where `channels` also drops the outputs beyond it */
        bypass->target.channel_count = preset->target.channel_count;
    bypass->limiter = preset->limiter;
    bypass->has_limiter_latency = preset->has_limiter_latency;
    bypass->preamp_db = built->design.preamp_db;
    for (unsigned c = 0; c < image->output_count;
         c++) /* a mono blob has one route for all outputs */
        bypass->routes[c] =
            preset->routes[preset->is_quantized && preset->image.output_count == 1 ? 0 : c];
    for (size_t i = 0; i < preset->band_count; i++)
        if (eq_bypass_keeps(preset, &preset->bands[i]) || &preset->bands[i] == solo) {
            bypass->bands[bypass->band_count] = preset->bands[i];
            bypass->bands[bypass->band_count++].enabled = true;
        }
    bypass->knob_count = preset->knob_count;
    memcpy(bypass->knobs, preset->knobs, sizeof bypass->knobs);
    eq_remove_unused_knobs(bypass, NULL);
    if (!eq_design_preset(bypass, image->rate_hz, built->design.channel_count, scratch, error))
        return false;

    const double volume_db = eq_image_volume_db(image);
    double change_db =
        solo ? 0 : eq_full_volume_loudness_db(built) - loudness_db(scratch, volume_db);
    change_db = fmin(change_db, -excess_db(scratch, &built->design, volume_db,
                                           eq_preset_may_feed_drivers(preset)));

    /* Rounding errors must not make the preamp depend on the volume, or a turn would not glide. */
    change_db = round(change_db * 1e6) / 1e6;
    if (fabs(change_db) > 0.01)
        bypass->preamp_db = eq_range_clamp(EQ_GAIN_RANGE_DB, bypass->preamp_db + change_db);
    return true;
}
