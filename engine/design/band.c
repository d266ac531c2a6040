#include "engine/design/band.h"

#include <math.h>

#include "engine/design/cookbook.h"

enum {
    TUNED = EQ_USES_FREQ | EQ_USES_WIDTH,
    SHELVING = TUNED | EQ_USES_GAIN | EQ_USES_SLOPE,
};

/* clang-format off */
static const eq_band_type types[] = {
    {{"peak", "boost or cut around a frequency"},
     TUNED | EQ_USES_GAIN, EQ_SHAPE_FREE, eq_cookbook_peak},
    {{"lowshelf", "boost or cut below a frequency"},
     SHELVING, EQ_SHAPE_FREE, eq_cookbook_lowshelf},
    {{"highshelf", "boost or cut above a frequency"},
     SHELVING, EQ_SHAPE_FREE, eq_cookbook_highshelf},
    {{"lowpass", "remove the treble"},
     TUNED, EQ_SHAPE_LOWPASS, eq_cookbook_lowpass},
    {{"highpass", "remove the bass"},
     TUNED, EQ_SHAPE_HIGHPASS, eq_cookbook_highpass},
    {{"bandpass", "keep a band, with its peak at 0 dB"},
     TUNED, EQ_SHAPE_FREE, eq_cookbook_bandpass},
    {{"bandpass-skirt", "keep a band, with a peak gain of Q"},
     TUNED, EQ_SHAPE_FREE, eq_cookbook_bandpass_skirt},
    {{"notch", "remove one frequency"},
     TUNED, EQ_SHAPE_FREE, eq_cookbook_notch},
    {{"allpass", "turn the phase alone"},
     TUNED, EQ_SHAPE_ALLPASS, eq_cookbook_allpass},
    {{"gain", "change the level or the polarity"},
     EQ_USES_GAIN | EQ_USES_INVERT, EQ_SHAPE_FREE, NULL},
};
/* clang-format on */

const eq_table eq_band_types = EQ_TABLE("band type", types);

static const struct {
    const char *name;
    eq_range range;
} widths[] = {
    [EQ_WIDTH_Q] = {"Q", {0.01, 1000}},
    [EQ_WIDTH_OCTAVES] = {"bandwidth", {0.001, 12}},
    [EQ_WIDTH_SLOPE] = {"slope", {0.01, 100}},
};

eq_band eq_band_default(void)
{
    return (eq_band){.type = &types[0], .freq_hz = 1000, .width = M_SQRT1_2, .enabled = true};
}

void eq_band_retype(eq_band *band, const eq_band_type *type)
{
    if (band->width_unit == EQ_WIDTH_SLOPE && !(type->uses & EQ_USES_SLOPE)) {
        band->width =
            fmin(eq_q_from_slope(band->width, band->gain_db), widths[EQ_WIDTH_Q].range.max);
        band->width_unit = EQ_WIDTH_Q;
    }
    band->type = type;
}

bool eq_band_uses(const eq_band *band, unsigned setting)
{
    return (band->type->uses & setting) != 0;
}

bool eq_band_is_on_channel(const eq_band *band, unsigned channel)
{
    return band->channel_mask == 0 || (band->channel_mask >> channel & 1);
}

bool eq_band_fits_rate(const eq_band *band, double rate_hz)
{
    return !eq_band_uses(band, EQ_USES_FREQ) || band->freq_hz < rate_hz / 2;
}

eq_range eq_width_range(eq_width_unit unit)
{
    return widths[unit].range;
}

double eq_band_q(const eq_band *band, double rate_hz)
{
    if (band->width_unit == EQ_WIDTH_OCTAVES)
        return eq_q_from_octaves(band->width, band->freq_hz, rate_hz);
    if (band->width_unit == EQ_WIDTH_SLOPE)
        return eq_q_from_slope(band->width, band->gain_db);
    return band->width;
}

static bool check_range(const char *name, double value, eq_range range, eq_error *error)
{
    if (value >= range.min && value <= range.max)
        return true;
    return eq_fail(error, "%s %g is out of range; use %g to %g", name, value, range.min, range.max);
}

static bool check_slope(const eq_band *band, eq_error *error)
{
    if (!eq_band_uses(band, EQ_USES_SLOPE))
        return eq_fail(error, "only a shelf has a slope; give a %s a q or a bandwidth",
                       band->type->id.name);
    if (isnan(eq_q_from_slope(band->width, band->gain_db)))
        return eq_fail(error, "slope %g is too steep for a gain of %g dB; use less than %.4g",
                       band->width, band->gain_db, eq_steepest_slope(band->gain_db));
    return true;
}

bool eq_band_check(const eq_band *band, eq_error *error)
{
    eq_width_unit unit = band->width_unit;
    return check_range("frequency", band->freq_hz, EQ_FREQ_RANGE_HZ, error) &&
           check_range("gain", band->gain_db, EQ_GAIN_RANGE_DB, error) &&
           check_range(widths[unit].name, band->width, widths[unit].range, error) &&
           (unit != EQ_WIDTH_SLOPE || check_slope(band, error));
}

bool eq_band_realise(const eq_band *band, double rate_hz, eq_band_design *design, eq_error *error)
{
    *design = (eq_band_design){.gain = 1};
    if (!eq_band_check(band, error))
        return false;
    if (!eq_band_fits_rate(band, rate_hz))
        return true;
    if (!band->type->cookbook) {
        design->gain = (band->invert ? -1 : 1) * eq_db_to_gain(band->gain_db);
        return true;
    }

    /* The bilinear transform squeezes octaves so hard near Nyquist that the Q underflows. */
    double q = eq_band_q(band, rate_hz);
    if (!(q > 1e-6))
        return eq_fail(error,
                       "%g octaves at %g Hz do not fit under half the rate (%g Hz); use a "
                       "smaller bandwidth, or a q",
                       band->width, band->freq_hz, rate_hz / 2);

    eq_cookbook_terms terms = eq_cookbook_terms_for(band->freq_hz, band->gain_db, q, rate_hz);
    design->biquads[design->count++] = band->type->cookbook(&terms);
    return true;
}
