#include "engine/analysis/noise_sources.h"

#include <math.h>

#include "engine/analysis/noise_prediction.h"
#include "engine/kernel/arith.h"

static void add_covariance(eq_rounding_context *site, const double complex *taps, double power)
{
    for (size_t j = 0; j < EQ_OPERAND_COUNT; j++)
        for (size_t k = 0; k < EQ_OPERAND_COUNT; k++)
            site->covariance[j][k] +=
                power * (creal(taps[j]) * creal(taps[k]) + cimag(taps[j]) * cimag(taps[k]));
}

/* `feed` is the power that reaches the section in the stretch of each probe. */
static void find_covariance(const eq_noise_grid *grid, const double *feed,
                            eq_rounding_context *site)
{
    for (size_t i = 0; i < grid->probes.count; i++) {
        const eq_angle angle = grid->angles[i];
        const double complex z1 = 1 - angle.versine - I * angle.sine;
        if (site->warped.lambda != 0) {
            const eq_warped_paths paths = eq_warped_paths_at(&site->warped, angle);
            const double complex r = paths.state * z1, d = paths.allpass;
            add_covariance(site, (double complex[]){1, r, r * d, r * d * d, paths.state}, feed[i]);
        } else {
            const double complex y = eq_biquad_at(&site->values.biquad, angle);
            add_covariance(site, (double complex[]){1, z1, z1 * z1, y * z1, y * z1 * z1}, feed[i]);
        }
    }
}

static eq_rounding rounding_of(const eq_arith *arith, const eq_rounding_context *site, eq_join join)
{
    if (site->warped.lambda != 0)
        return arith->nodes->warped_rounding(site);
    if (join != EQ_JOIN_SERIES && eq_biquad_max_b(&site->values.biquad) == 0)
        return (eq_rounding){0}; /* the branch of a flat band never leaves zero */
    return join == EQ_JOIN_TAPS ? arith->nodes->taps_rounding(site) : arith->rounding(site);
}

/* Of every sum on the way to the whole. */
static double partial_sums_power(const eq_cascade *cascade, const eq_noise_grid *grid,
                                 const double *feed)
{
    const size_t first = eq_cascade_series_count(cascade);
    double power = 0;
    for (size_t i = 0; i < grid->probes.count; i++) {
        double complex sum = 0;
        for (size_t k = first; k < cascade->count; k++) {
            sum += eq_cascade_term_at(cascade, k, grid->angles[i]);
            power += k > first ? feed[i] * eq_power_of(sum) : 0;
        }
    }
    return power;
}

void eq_find_noise_sources(const eq_image *image, unsigned channel, const eq_cascade *cascade,
                           const eq_noise_grid *grid, eq_noise_sources *sources)
{
    const eq_arith *arith = eq_image_arith(image);
    const bool is_float = eq_coefs_are_floats(arith->format);
    const size_t series_count = eq_cascade_series_count(cascade);
    double feed[EQ_MAX_FREQ_POINTS];
    for (size_t i = 0; i < grid->probes.count; i++)
        feed[i] = pow(10, EQ_STIMULUS_DBFS / 10) * grid->shares[i];

    for (size_t k = 0; k < cascade->count; k++) {
        const eq_node node = eq_image_node(image, channel, k);
        eq_rounding_context site = {eq_image_section(image, channel, k), node.direct, node.warped,
                                    &image->settings, .is_first = k == 0 || series_count == 0};
        if (is_float)
            find_covariance(grid, feed, &site);
        for (size_t i = 0; is_float && k < series_count && i < grid->probes.count; i++)
            feed[i] *= eq_biquad_power(&cascade->biquads[k], grid->angles[i]);
        sources->sections[k] = rounding_of(arith, &site, node.join);
    }
    sources->sum_power =
        is_float ? EQ_FLOAT_ERROR_SHARE * partial_sums_power(cascade, grid, feed) : 0;
}
