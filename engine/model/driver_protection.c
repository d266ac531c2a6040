#include "engine/model/driver_protection.h"

#include <math.h>

#include "engine/filter/response.h"

#define STOP_DEPTH_DB 30.0

bool eq_biquad_blocks_dc_or_nyquist(const eq_biquad *section)
{
    double end_gain = fmin(fabs(eq_biquad_dc_gain(section)), fabs(eq_biquad_nyquist_gain(section)));
    return eq_gain_to_db(end_gain) < eq_biquad_peak_db(section) - STOP_DEPTH_DB;
}

bool eq_biquad_blocks_dc(const eq_biquad *section)
{
    return eq_gain_to_db(fabs(eq_biquad_dc_gain(section))) <
           eq_biquad_peak_db(section) - STOP_DEPTH_DB;
}

bool eq_cascade_blocks_dc_or_nyquist(const eq_cascade *cascade)
{
    double end_db = fmin(eq_cascade_db(cascade, 0, 1), eq_cascade_db(cascade, 0.5, 1));
    return end_db < eq_cascade_peak_db(cascade) - STOP_DEPTH_DB;
}

bool eq_band_is_pass_filter(const eq_band *band)
{
    if (eq_band_uses(band, EQ_USES_RAW))
        return eq_biquad_blocks_dc_or_nyquist(&band->raw);
    return eq_shape_is_pass_filter(band->type->shape);
}

bool eq_preset_may_feed_drivers(const eq_preset *preset)
{
    for (size_t i = 0; i < preset->band_count; i++) {
        const eq_band *band = &preset->bands[i];
        if (band->enabled && band->channel_mask != 0 && eq_band_is_pass_filter(band))
            return true;
    }
    for (unsigned c = 0; c < EQ_MAX_CHANNELS; c++)
        if (preset->routes[c].protect_hz > 0)
            return true;
    return eq_preset_is_crossover(preset);
}

unsigned eq_preset_unprotected_outputs(const eq_preset *preset)
{
    const eq_import_loss *loss = &preset->incomplete;
    return loss->what[0] != '\0' && eq_preset_may_feed_drivers(preset) ? loss->output_mask : 0;
}

bool eq_check_driver_protection(const eq_preset *preset, const eq_band *band, uint32_t rate_hz,
                                eq_error *error)
{
    if (eq_band_fits_rate(band, rate_hz) || band->type->shape == EQ_SHAPE_LOWPASS ||
        !eq_band_is_pass_filter(band) || !eq_preset_may_feed_drivers(preset))
        return true;
    return eq_fail(error,
                   "at or above half the rate, %g Hz, it is bypassed, and its driver would get the "
                   "full range; lower its frequency, raise the rate, or mute it if you mean that",
                   rate_hz / 2.0);
}
