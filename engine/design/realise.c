#include "engine/design/realise.h"

#include <math.h>

#include "engine/design/cookbook.h"

/* The whole filter is warped once, at its cutoff, so that it keeps its level there. A high-pass is
 * the low-pass with 1/s in place of s. */
static void realise_family(const eq_band *band, double rate_hz, eq_band_design *design)
{
    eq_resonance poles[EQ_MAX_BAND_SECTIONS];
    bool is_high = band->type->shape == EQ_SHAPE_HIGHPASS;
    double cutoff = eq_warp(band->freq_hz, rate_hz);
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

bool eq_realise_filter(const eq_band *band, double rate_hz, eq_band_design *design, eq_error *error)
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
                                                 eq_warp(band->freq_hz, rate_hz))
                                   : band->type->cookbook(&terms);
    return true;
}

/* Zeros cancel the resonance of a closed box, and poles put another in its place. */
bool eq_realise_linkwitz_transform(const eq_band *band, double rate_hz, eq_band_design *design,
                                   eq_error *error)
{
    double q;
    if (!find_q(band, rate_hz, &q, error))
        return false;
    double from = eq_warp(band->freq_hz, rate_hz);
    double to = eq_warp(band->target_freq_hz, rate_hz);
    design->count = 1;
    design->biquads[0] =
        eq_bilinear((eq_analog){1, from / q, from * from, 1, to / band->target_q, to * to}, 1);
    return true;
}

bool eq_realise_gain(const eq_band *band, double rate_hz, eq_band_design *design, eq_error *error)
{
    (void)rate_hz;
    (void)error;
    design->gain = (band->invert ? -1 : 1) * eq_db_to_gain(band->gain_db);
    return true;
}

/* Midway between poles and zeros, as for a shelf, unless the zeros are at DC or Nyquist. */
double eq_raw_centre_hz(const eq_biquad *raw, double rate_hz)
{
    double poles = eq_poles_of(raw).omega;
    double zeros = eq_zeros_of(raw).omega;
    return eq_unwarp_hz(fabs(log(zeros / poles)) < log(1000) ? sqrt(poles * zeros) : poles,
                        rate_hz);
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

/* The section goes back to its analogue form and is warped anew at its centre. For a cookbook
 * filter that gives what the cookbook would. */
eq_biquad eq_convert_raw(const eq_biquad *raw, double old_rate_hz, double rate_hz)
{
    double centre_hz = eq_raw_centre_hz(raw, old_rate_hz);
    double stretch = eq_warp(centre_hz, rate_hz) / eq_warp(centre_hz, old_rate_hz);
    return eq_bilinear(eq_analog_of(raw), stretch);
}

bool eq_realise_raw(const eq_band *band, double rate_hz, eq_band_design *design, eq_error *error)
{
    (void)error;
    design->count = 1;
    design->shape = shape_of_raw(&band->raw);
    design->biquads[0] = eq_band_is_moved(band, rate_hz)
                             ? eq_convert_raw(&band->raw, band->raw_rate_hz, rate_hz)
                             : band->raw;
    return true;
}
