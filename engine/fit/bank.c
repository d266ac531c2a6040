#include "engine/fit/bank.h"

#include <math.h>
#include <string.h>

/* A shelf with a higher Q overshoots by more than people expect of one. */
const eq_fit_shape eq_fit_peak = {"peak", 0, 0, 2, {0.15, INFINITY}};
const eq_fit_shape eq_fit_lowshelf = {"lowshelf", 0, 1, 1, {0.3, 1.2}};
const eq_fit_shape eq_fit_highshelf = {"highshelf", 4, -1, -1, {0.3, 1.2}};

static const double db_per_log_power = 10 / M_LN10;

void eq_bank_remove(eq_bank *bank, size_t index)
{
    bank->count--;
    memmove(&bank->bands[index], &bank->bands[index + 1],
            (bank->count - index) * sizeof bank->bands[0]);
}

/* By insertion, which unlike qsort puts equals in the same order everywhere. */
void eq_bank_sort(eq_bank *bank)
{
    for (size_t i = 1; i < bank->count; i++) {
        eq_fit_band band = bank->bands[i];
        size_t at = i;
        for (; at > 0 && bank->bands[at - 1].settings[EQ_FIT_FREQ] > band.settings[EQ_FIT_FREQ];
             at--)
            bank->bands[at] = bank->bands[at - 1];
        bank->bands[at] = band;
    }
}

double eq_warped_square(double freq_hz, double rate_hz)
{
    double tangent = eq_prewarp(freq_hz, rate_hz);
    return tangent * tangent;
}

/* P = (centre - u)^2 + u damping */
typedef struct {
    double centre, damping;
} quadratic;

typedef struct {
    double to_u, scale;
    quadratic zeros, poles;
} terms;

static terms terms_of(const eq_fit_band *band, double rate_hz)
{
    const eq_fit_shape *shape = band->shape;
    double log_a = band->settings[EQ_FIT_GAIN] * M_LN10 / 40;
    double q_squared = band->settings[EQ_FIT_Q] * band->settings[EQ_FIT_Q];
    double centre = exp(shape->centre * log_a);
    double damping = exp(shape->damping * log_a);
    return (terms){1 / eq_warped_square(band->settings[EQ_FIT_FREQ], rate_hz),
                   exp(shape->level * log_a),
                   {centre, damping / q_squared},
                   {1 / centre, 1 / (damping * q_squared)}};
}

static double value_at(quadratic p, double u)
{
    return (p.centre - u) * (p.centre - u) + u * p.damping;
}

void eq_bands_db(const eq_fit_band *bands, size_t band_count, double rate_hz, const double *squares,
                 size_t count, double *curve_db)
{
    double *powers = curve_db;
    for (size_t i = 0; i < count; i++)
        powers[i] = 1;
    for (size_t b = 0; b < band_count; b++) {
        const terms t = terms_of(&bands[b], rate_hz);
        for (size_t i = 0; i < count; i++) {
            double u = squares[i] * t.to_u;
            powers[i] *= t.scale * value_at(t.zeros, u) / value_at(t.poles, u);
        }
    }
    for (size_t i = 0; i < count; i++)
        curve_db[i] = db_per_log_power * log(powers[i]);
}

/* The derivatives of log P by the logarithms of its terms. */
typedef struct {
    double by_u, by_centre, by_damping;
} partials;

static partials partials_at(quadratic p, double u)
{
    double inverse = 1 / value_at(p, u);
    double offset = 2 * (p.centre - u) * inverse;
    double by_damping = u * p.damping * inverse;
    return (partials){by_damping - u * offset, p.centre * offset, by_damping};
}

void eq_band_slopes(const eq_fit_band *band, double rate_hz, const double *squares, size_t count,
                    double *slopes, size_t stride)
{
    const eq_fit_shape shape = *band->shape;
    const terms t = terms_of(band, rate_hz);
    const double w0 = 2 * M_PI * band->settings[EQ_FIT_FREQ] / rate_hz;
    const double log_u_by_log_freq = -2 * w0 / sin(w0);
    for (size_t i = 0; i < count; i++, slopes += stride) {
        partials above = partials_at(t.zeros, squares[i] * t.to_u);
        partials below = partials_at(t.poles, squares[i] * t.to_u);
        double by_log_a = shape.level + shape.centre * (above.by_centre + below.by_centre) +
                          shape.damping * (above.by_damping + below.by_damping);
        slopes[EQ_FIT_FREQ] = db_per_log_power * log_u_by_log_freq * (above.by_u - below.by_u);
        slopes[EQ_FIT_GAIN] = by_log_a / 4;
        slopes[EQ_FIT_Q] = db_per_log_power * -2 * (above.by_damping - below.by_damping);
    }
}

eq_band eq_band_of_fit(const eq_fit_band *band, uint8_t channel_mask)
{
    eq_band result = eq_band_default();
    result.type = eq_table_find(&eq_band_types, band->shape->type);
    result.freq_hz = band->settings[EQ_FIT_FREQ];
    result.gain_db = band->settings[EQ_FIT_GAIN];
    result.width = band->settings[EQ_FIT_Q];
    result.channel_mask = channel_mask;
    return result;
}
