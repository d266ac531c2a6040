#include "engine/analysis/parameters.h"

#include <math.h>

#include "engine/design/analog.h"

eq_parameters eq_parameters_of(const eq_biquad *biquad, double rate_hz)
{
    eq_resonance poles =
        eq_biquad_is_stable(biquad) ? eq_poles_of(biquad) : (eq_resonance){NAN, NAN};
    return (eq_parameters){
        .freq_hz = eq_unwarp_hz(poles.omega, rate_hz),
        .q = poles.q,
        .low_gain = eq_biquad_dc_gain(biquad),
        .band_gain = (biquad->b0 - biquad->b2) / (1 - biquad->a2),
        .high_gain = eq_biquad_nyquist_gain(biquad),
    };
}

/* A band's frequency and Q are seldom those of its poles: a shelf's frequency lies beside them, and
 * a peak's Q depends on its gain. So they are taken to move by the same factors as the poles do. */
typedef struct {
    double rate_hz;
    double omega_factor, q_factor;
} band_terms;

static band_terms terms_of(const eq_section *section, const eq_preset *preset, double rate_hz)
{
    const eq_band *band = section->band == EQ_NO_BAND ? NULL : &preset->bands[section->band];
    if (!band || !eq_band_uses(band, EQ_USES_FREQ) || eq_band_uses(band, EQ_USES_TARGET) ||
        band->family)
        return (band_terms){rate_hz, 1, 1};
    eq_resonance poles = eq_poles_of(&section->biquad);
    return (band_terms){rate_hz, eq_warp(band->freq_hz, rate_hz) / poles.omega,
                        poles.q > 0 ? eq_band_q(band, rate_hz) / poles.q : 1};
}

static eq_tuning tuning_of(const eq_biquad *biquad, const band_terms *terms)
{
    eq_parameters parameters = eq_parameters_of(biquad, terms->rate_hz);
    bool has_poles = biquad->a1 != 0 || biquad->a2 != 0 || biquad->b1 != 0 || biquad->b2 != 0;
    double omega = terms->omega_factor * eq_warp(parameters.freq_hz, terms->rate_hz);
    double freq_hz = has_poles ? eq_unwarp_hz(omega, terms->rate_hz) : (double)NAN;
    eq_angle centre = eq_angle_at(isnan(freq_hz) ? 0 : freq_hz, terms->rate_hz);
    return (eq_tuning){
        .freq_hz = freq_hz,
        .q = has_poles ? terms->q_factor * parameters.q : (double)NAN,
        .dc_db = eq_gain_to_db(sqrt(eq_biquad_power(biquad, (eq_angle){0, 0}))),
        .centre_db = eq_gain_to_db(sqrt(eq_biquad_power(biquad, centre))),
        .nyquist_db = eq_gain_to_db(sqrt(eq_biquad_power(biquad, (eq_angle){2, 0}))),
    };
}

static void bracket(eq_range *nearest, double value, double asked)
{
    if (value <= asked)
        nearest->min = fmax(nearest->min, value);
    if (value >= asked)
        nearest->max = fmin(nearest->max, value);
}

/* Looks among the poles a few words away. Frequency goes with 1 + a1 + a2 and Q with 1 - a2
 * besides, so each is sought with the other sum held, as far as the words allow. */
static void find_reachable(eq_as_built *result, const eq_biquad *ideal, const eq_grids *grids,
                           const band_terms *terms)
{
    const int reach = 2;
    bool is_first_order = eq_biquad_is_first_order(ideal);
    eq_biquad centre = eq_grids_round(grids, ideal);
    double a1_step = eq_grid_step(&grids->a1, centre.a1);
    double a2_step = is_first_order ? 0 : eq_grid_step(&grids->a2, centre.a2);
    double sum = eq_grid_round(&grids->a2, ideal->a1 + ideal->a2 - centre.a1) + centre.a1;

    /* Q is about sqrt(1 + a1 + a2) / (1 - a2), so the damping has to follow the sum's rounding. */
    double damping = (1 - ideal->a2) * sqrt(fmax(1 + sum, 0) / (1 + ideal->a1 + ideal->a2));
    double a1_for_q = eq_grid_round(&grids->a1, sum - 1 + damping);

    result->reachable_hz = result->reachable_q = (eq_range){NAN, NAN};
    for (int k = -reach; k <= reach; k++) {
        eq_biquad other = centre;
        other.a1 = centre.a1 + (a2_step > 0 && a2_step < a1_step ? 0 : k * a1_step);
        other.a2 = centre.a2 + (a2_step < a1_step ? k * a2_step : 0);
        bracket(&result->reachable_hz, tuning_of(&other, terms).freq_hz, result->asked.freq_hz);

        other.a1 = a1_for_q + k * fmax(a1_step, a2_step);
        other.a2 = sum - other.a1;
        if (!is_first_order)
            bracket(&result->reachable_q, tuning_of(&other, terms).q, result->asked.q);
    }
}

eq_as_built eq_as_built_of(const eq_chain *chain, const eq_preset *preset, unsigned channel,
                           size_t index)
{
    const eq_section *section = &chain->plan.channels[channel].sections[index];
    band_terms terms = terms_of(section, preset, chain->image.rate_hz);
    eq_values values = eq_image_values(&chain->image, channel, index);
    double staged = section->band == EQ_NO_BAND ? 1 : section->pregain * section->scale;
    eq_biquad asked = eq_biquad_scaled(&section->biquad, section->pregain / staged);
    eq_biquad built = eq_biquad_scaled(&values.biquad, values.pregain / staged);

    eq_as_built result = {.asked = tuning_of(&asked, &terms), .built = tuning_of(&built, &terms)};
    eq_grids grids = eq_chain_grids(chain, channel, index);
    find_reachable(&result, &section->biquad, &grids, &terms);
    return result;
}
