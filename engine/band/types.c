/* The table of band types, and how each becomes sections. */
#include "engine/band/band.h"

#include <math.h>

#include "engine/band/cookbook.h"

/* The whole filter is warped once, at its cutoff, so that it keeps its level there. A high-pass is
 * the low-pass with 1/s in place of s. */
static void realise_family(const eq_band *band, double rate_hz, eq_band_sections *design)
{
    eq_resonance poles[EQ_MAX_BAND_SECTIONS];
    bool is_high = band->type->shape == EQ_SHAPE_HIGHPASS;
    double cutoff = eq_prewarp(band->freq_hz, rate_hz);
    design->count = eq_family_poles(band->family, band->order, poles);
    for (size_t i = 0; i < design->count; i++) {
        eq_analog section = poles[i].q > 0 ? (eq_analog){is_high, 0, !is_high, 1, 1 / poles[i].q, 1}
                                           : band->type->first_order(1, 0);
        design->biquads[i] =
            eq_bilinear(section, is_high ? cutoff / poles[i].omega : cutoff * poles[i].omega);
    }
}

/* The bilinear transform squeezes octaves so hard near Nyquist that their Q underflows. */
static bool find_q(const eq_band *band, double rate_hz, double *q, eq_error *error)
{
    *q = eq_band_uses(band, EQ_USES_WIDTH) ? eq_band_q(band, rate_hz) : 1;
    return *q > 1e-6 || eq_fail(error,
                                "%g octaves at %g Hz do not fit under half the rate (%g Hz); use a "
                                "smaller bandwidth, or a q",
                                band->width, band->freq_hz, rate_hz / 2);
}

/* NULL where the cookbook has the filter. */
static eq_prototype *prototype_of(const eq_band *band)
{
    const eq_band_type *type = band->type;
    if (band->order == 2)
        return band->is_zolzer ? type->zolzer : NULL;
    return band->is_zolzer && type->zolzer_first_order ? type->zolzer_first_order
                                                       : type->first_order;
}

static bool realise_filter(const eq_band *band, double rate_hz, eq_band_sections *design,
                           eq_error *error)
{
    if (band->family) {
        realise_family(band, rate_hz, design);
        return true;
    }
    double q;
    if (!find_q(band, rate_hz, &q, error))
        return false;

    eq_prototype *prototype = prototype_of(band);
    eq_cookbook_terms terms = eq_cookbook_terms_for(band->freq_hz, band->gain_db, q, rate_hz);
    design->count = 1;
    design->biquads[0] = prototype ? eq_bilinear(prototype(eq_db_to_gain(band->gain_db), q),
                                                 eq_prewarp(band->freq_hz, rate_hz))
                                   : band->type->cookbook(&terms);
    return true;
}

/* Zeros cancel the resonance of a closed box, and poles put another in its place. */
static bool realise_linkwitz_transform(const eq_band *band, double rate_hz,
                                       eq_band_sections *design, eq_error *error)
{
    double q;
    if (!find_q(band, rate_hz, &q, error))
        return false;
    double from = eq_prewarp(band->freq_hz, rate_hz);
    double to = eq_prewarp(band->target_freq_hz, rate_hz);
    design->count = 1;
    design->biquads[0] =
        eq_bilinear((eq_analog){1, from / q, from * from, 1, to / band->target_q, to * to}, 1);
    return true;
}

static bool realise_gain(const eq_band *band, double rate_hz, eq_band_sections *design,
                         eq_error *error)
{
    (void)rate_hz;
    (void)error;
    design->gain = (band->invert ? -1 : 1) * eq_db_to_gain(band->gain_db);
    return true;
}

static eq_shape shape_of_raw(const eq_biquad *c)
{
    double mirrored = eq_biquad_is_first_order(c) ? c->b0
                      : c->b0 == c->b2            ? 2 * c->b0
                                                  : (double)NAN;
    return c->b1 == mirrored    ? EQ_SHAPE_LOWPASS
           : c->b1 == -mirrored ? EQ_SHAPE_HIGHPASS
                                : EQ_SHAPE_FREE;
}

static bool realise_raw(const eq_band *band, double rate_hz, eq_band_sections *design,
                        eq_error *error)
{
    (void)error;
    design->count = 1;
    design->shape = shape_of_raw(&band->raw);
    design->biquads[0] = eq_band_is_from_other_rate(band, rate_hz)
                             ? eq_convert_raw_rate(&band->raw, band->raw_rate_hz, rate_hz)
                             : band->raw;
    return true;
}

static bool realise_fitted(const eq_band *band, double rate_hz, eq_band_sections *design,
                           eq_error *error)
{
    if (!eq_band_is_from_other_rate(band, rate_hz))
        return realise_raw(band, rate_hz, design, error);
    eq_convert_fitted_rate(band, rate_hz, design);
    return true;
}

enum {
    TUNED = EQ_USES_FREQ | EQ_USES_WIDTH,
    SHELVING = TUNED | EQ_USES_GAIN | EQ_USES_SLOPE | EQ_USES_ORDER,
    PASSING = TUNED | EQ_USES_ORDER | EQ_USES_FAMILY,
};

/* clang-format off */
static const eq_band_type types[] = {
    {{"peak", "boost or cut around a frequency"}, TUNED | EQ_USES_GAIN, EQ_SHAPE_PEAK,
     realise_filter, eq_cookbook_peak, .zolzer = eq_zolzer_peak},
    {{"lowshelf", "boost or cut below a frequency"}, SHELVING, EQ_SHAPE_SHELF,
     realise_filter, eq_cookbook_lowshelf, eq_first_lowshelf,
     eq_zolzer_lowshelf, .zolzer_first_order = eq_zolzer_first_lowshelf},
    {{"highshelf", "boost or cut above a frequency"}, SHELVING, EQ_SHAPE_SHELF,
     realise_filter, eq_cookbook_highshelf, eq_first_highshelf,
     eq_zolzer_highshelf, .zolzer_first_order = eq_zolzer_first_highshelf},
    {{"lowpass", "remove the treble"}, PASSING, EQ_SHAPE_LOWPASS,
     realise_filter, eq_cookbook_lowpass, .first_order = eq_first_lowpass},
    {{"highpass", "remove the bass"}, PASSING, EQ_SHAPE_HIGHPASS,
     realise_filter, eq_cookbook_highpass, .first_order = eq_first_highpass},
    {{"bandpass", "keep a band, with its peak at 0 dB"}, TUNED, EQ_SHAPE_BANDPASS,
     realise_filter, .cookbook = eq_cookbook_bandpass},
    {{"bandpass-skirt", "keep a band, with a peak gain of Q"}, TUNED, EQ_SHAPE_BANDPASS,
     realise_filter, .cookbook = eq_cookbook_bandpass_skirt},
    {{"notch", "remove one frequency"}, TUNED, EQ_SHAPE_NOTCH,
     realise_filter, .cookbook = eq_cookbook_notch},
    {{"allpass", "turn the phase alone"}, TUNED | EQ_USES_ORDER, EQ_SHAPE_ALLPASS,
     realise_filter, eq_cookbook_allpass, .first_order = eq_first_allpass},
    {{"linkwitz-transform", "move a closed box's resonance"}, TUNED | EQ_USES_TARGET,
     EQ_SHAPE_SHELF, .realise = realise_linkwitz_transform},
    {{"raw", "five coefficients of your own"}, EQ_USES_RAW,
     EQ_SHAPE_FREE, .realise = realise_raw},
    {{"gain", "change the level or the polarity"}, EQ_USES_GAIN | EQ_USES_INVERT,
     EQ_SHAPE_FREE, .realise = realise_gain},
    {{"fitted", "one section of a parallel fit"}, EQ_USES_RAW,
     EQ_SHAPE_FREE, .realise = realise_fitted, .is_fitted = true},
};
/* clang-format on */

const eq_table eq_band_types = EQ_TABLE("band type", types);

eq_band eq_band_default(void)
{
    return (eq_band){.type = &types[0],
                     .freq_hz = 1000,
                     .width = M_SQRT1_2,
                     .order = 2,
                     .target_freq_hz = 1000,
                     .target_q = M_SQRT1_2,
                     .raw = {.b0 = 1},
                     .enabled = true};
}

bool eq_band_to_sections(const eq_band *band, double rate_hz, eq_band_sections *design,
                         eq_error *error)
{
    *design = (eq_band_sections){.gain = 1, .shape = band->type->shape};
    if (!eq_band_check(band, error))
        return false;
    if (!eq_band_fits_rate(band, rate_hz))
        return true;
    if (!band->type->realise(band, rate_hz, design, error))
        return false;
    for (size_t i = 0; i < design->count; i++)
        if (!eq_biquad_is_stable(&design->biquads[i]))
            return eq_fail(
                error,
                "its poles are too close to the unit circle even for doubles; move it away from DC "
                "and from half the rate, or use less gain");
    return true;
}
