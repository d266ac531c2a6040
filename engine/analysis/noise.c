#include "engine/analysis/noise.h"

#include <complex.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engine/analysis/probes.h"
#include "engine/arith.h"

/* Integration is by trapezoids between probes, which crowd around each resonance. */
typedef struct {
    eq_probes probes;
    eq_angle angles[EQ_MAX_PROBES];
    double shares[EQ_MAX_PROBES];  /* of the band from DC to Nyquist; they add up to 1 */
    double path[EQ_MAX_PROBES];    /* the power gain of a part of the chain */
    double density[EQ_MAX_PROBES]; /* of the error at the output */
    eq_rounding roundings[EQ_MAX_SECTIONS];
} workspace;

double eq_third_octave_hz(size_t index)
{
    return 1000 * pow(10, ((double)index - 17) / 10);
}

double eq_power_to_db(double power)
{
    return eq_gain_to_db(sqrt(power));
}

/* The share of the band that lies below a probe. */
static double share_below(double probe)
{
    return atan(exp(probe)) / M_PI_2;
}

/* Each probe stands for the stretch that is nearer to it than to its neighbours. */
static eq_range stretch_of(const eq_probes *probes, size_t i)
{
    return (eq_range){i > 0 ? share_below((probes->at[i - 1] + probes->at[i]) / 2) : 0,
                      i + 1 < probes->count ? share_below((probes->at[i] + probes->at[i + 1]) / 2)
                                            : 1};
}

static void lay_out(workspace *w, const eq_image *image, unsigned channel)
{
    eq_cascade cascade;
    eq_image_cascade(image, channel, &cascade);
    eq_probes_for(cascade.biquads, cascade.count, (eq_probe_density){{-22, 12}, 0.08, 1.3, false},
                  &w->probes);
    for (size_t i = 0; i < w->probes.count; i++) {
        eq_range stretch = stretch_of(&w->probes, i);
        w->angles[i] = eq_probe_angle(w->probes.at[i]);
        w->shares[i] = stretch.max - stretch.min;
        w->density[i] = 0;
    }
}

static void reset_path(workspace *w)
{
    for (size_t i = 0; i < w->probes.count; i++)
        w->path[i] = 1;
}

static double complex as_complex(eq_phasor phasor)
{
    return phasor.real + I * phasor.imaginary;
}

/* Takes `path` from the input to this section's input, and leaves it at the section's output. */
static void find_covariance(workspace *w, eq_rounding_site *site)
{
    const eq_biquad *c = &site->values.biquad;
    const double stimulus_power = pow(10, EQ_STIMULUS_DBFS / 10);
    for (size_t i = 0; i < w->probes.count; i++) {
        eq_angle angle = w->angles[i];
        double complex delay = 1 - angle.versine - I * angle.sine;
        double complex y = as_complex(eq_quadratic_at(c->b0, c->b1, c->b2, angle)) /
                           as_complex(eq_quadratic_at(1, c->a1, c->a2, angle));
        const double complex taps[EQ_TAP_COUNT] = {1, delay, delay * delay, y * delay,
                                                   y * delay * delay};
        double power = stimulus_power * w->path[i] * w->shares[i];
        for (size_t j = 0; j < EQ_TAP_COUNT; j++)
            for (size_t k = 0; k < EQ_TAP_COUNT; k++)
                site->covariance[j][k] +=
                    power * (creal(taps[j]) * creal(taps[k]) + cimag(taps[j]) * cimag(taps[k]));
        w->path[i] *= eq_biquad_power(c, angle);
    }
}

static void find_sources(workspace *w, const eq_image *image, unsigned channel)
{
    const eq_arith *arith = eq_image_arith(image);
    reset_path(w);
    for (size_t k = 0; k < image->channels[channel].section_count; k++) {
        eq_rounding_site site = {eq_image_section(image, channel, k),
                                 eq_image_values(image, channel, k), &image->settings,
                                 .is_first = k == 0};
        if (arith->words->type != EQ_WORD_INT32)
            find_covariance(w, &site);
        w->roundings[k] = arith->rounding(&site);
    }
}

/* Takes `path` from this section's output to the chain's, and leaves it from the section's input.
 */
static double add_section_noise(workspace *w, const eq_values *values, const eq_rounding *rounding)
{
    const eq_biquad poles = {.b0 = 1, .a1 = values->biquad.a1, .a2 = values->biquad.a2};
    double power = 0;
    for (size_t i = 0; i < w->probes.count; i++) {
        double through = eq_biquad_power(&values->biquad, w->angles[i]);
        double loop = rounding->loop.power * eq_biquad_power(&poles, w->angles[i]);
        for (unsigned order = 0; order < rounding->feedback_order; order++)
            loop *= 2 * w->angles[i].versine;

        double density =
            w->path[i] * (rounding->input.power * through + loop + rounding->output.power);
        w->density[i] += density;
        power += density * w->shares[i];
        w->path[i] *= values->pregain * values->pregain * through;
    }
    return power;
}

static double section_dc(const eq_biquad *c, const eq_rounding *rounding)
{
    double loop = rounding->feedback_order > 0 ? 0 : rounding->loop.mean / (1 + c->a1 + c->a2);
    return rounding->input.mean * eq_biquad_dc_gain(c) + loop + rounding->output.mean;
}

static void sum_third_octaves(const workspace *w, double rate_hz, double *spectrum)
{
    const double half_band = pow(10, 1 / 20.0);
    double centres[EQ_THIRD_OCTAVES];
    for (size_t band = 0; band < EQ_THIRD_OCTAVES; band++)
        centres[band] = eq_third_octave_hz(band) / (rate_hz / 2);

    for (size_t i = 0; i < w->probes.count; i++) {
        eq_range stretch = stretch_of(&w->probes, i);
        for (size_t band = 0; band < EQ_THIRD_OCTAVES && centres[band] / half_band < stretch.max;
             band++)
            if (centres[band] * half_band > stretch.min)
                spectrum[band] += w->density[i] * (fmin(stretch.max, centres[band] * half_band) -
                                                   fmax(stretch.min, centres[band] / half_band));
    }
}

bool eq_predict_noise(const eq_image *image, unsigned channel, eq_noise_forecast *forecast)
{
    memset(forecast, 0, sizeof *forecast);
    if (!eq_image_arith(image)->rounding)
        return true;
    workspace *w = malloc(sizeof *w);
    if (!w)
        return false;

    lay_out(w, image, channel);
    find_sources(w, image, channel);
    reset_path(w);
    double dc_path = 1;
    for (size_t k = image->channels[channel].section_count; k-- > 0;) {
        eq_values values = eq_image_values(image, channel, k);
        eq_noise *share = &forecast->sections[k];
        share->power = add_section_noise(w, &values, &w->roundings[k]);
        share->dc = dc_path * section_dc(&values.biquad, &w->roundings[k]);
        dc_path *= values.pregain * eq_biquad_dc_gain(&values.biquad);
        forecast->total.power += share->power;
        forecast->total.dc += share->dc;
    }
    sum_third_octaves(w, image->rate_hz, forecast->spectrum);
    free(w);
    return true;
}
