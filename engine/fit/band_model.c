#include "engine/fit/band_model.h"

#include <math.h>
#include <string.h>

/* A shelf with a higher Q overshoots by more than people expect of one. */
const eq_fit_shape eq_fit_peak = {"peak", 0, 0, 2, {0.15, INFINITY}};
const eq_fit_shape eq_fit_lowshelf = {"lowshelf", 0, 1, 1, {0.3, 1.2}};
const eq_fit_shape eq_fit_highshelf = {"highshelf", 4, -1, -1, {0.3, 1.2}};

static const double db_per_log_power = 10 / M_LN10;

void eq_band_model_remove(eq_band_model *model, size_t index)
{
    model->count--;
    memmove(&model->bands[index], &model->bands[index + 1],
            (model->count - index) * sizeof model->bands[0]);
}

/* Insertion sort: unlike qsort, it orders equal frequencies alike on every system. */
void eq_band_model_sort(eq_band_model *model)
{
    for (size_t i = 1; i < model->count; i++) {
        eq_fit_band band = model->bands[i];
        size_t at = i;
        for (; at > 0 && model->bands[at - 1].params[EQ_FIT_FREQ] > band.params[EQ_FIT_FREQ]; at--)
            model->bands[at] = model->bands[at - 1];
        model->bands[at] = band;
    }
}

double eq_fit_tan2(double freq_hz, double rate_hz)
{
    double tangent = eq_prewarp(freq_hz, rate_hz);
    return tangent * tangent;
}

/* P = (centre - u)^2 + u damping */
typedef struct {
    double centre, damping;
} quadratic;

/* A band's power response is scale * zeros(u) / poles(u), where u = tan2 * to_u. */
typedef struct {
    double to_u, scale;
    quadratic zeros, poles;
} terms;

static terms terms_of(const eq_fit_band *band, double rate_hz)
{
    const eq_fit_shape *shape = band->shape;
    double log_a = band->params[EQ_FIT_GAIN] * M_LN10 / 40;
    double q_squared = band->params[EQ_FIT_Q] * band->params[EQ_FIT_Q];
    double centre = exp(shape->centre * log_a);
    double damping = exp(shape->damping * log_a);
    return (terms){1 / eq_fit_tan2(band->params[EQ_FIT_FREQ], rate_hz),
                   exp(shape->level * log_a),
                   {centre, damping / q_squared},
                   {1 / centre, 1 / (damping * q_squared)}};
}

static double value_at(quadratic p, double u)
{
    return (p.centre - u) * (p.centre - u) + u * p.damping;
}

void eq_fit_bands_db(const eq_fit_band *bands, size_t band_count, double rate_hz,
                     const double *tan2, size_t count, double *curve_db)
{
    double *powers = curve_db;
    for (size_t i = 0; i < count; i++)
        powers[i] = 1;
    for (size_t b = 0; b < band_count; b++) {
        const terms t = terms_of(&bands[b], rate_hz);
        for (size_t i = 0; i < count; i++) {
            double u = tan2[i] * t.to_u;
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

void eq_fit_band_jacobian(const eq_fit_band *band, double rate_hz, const double *tan2, size_t count,
                          double *jacobian, size_t stride)
{
    const eq_fit_shape shape = *band->shape;
    const terms t = terms_of(band, rate_hz);
    const double w0 = 2 * M_PI * band->params[EQ_FIT_FREQ] / rate_hz;
    const double log_u_by_log_freq = -2 * w0 / sin(w0);
    for (size_t i = 0; i < count; i++, jacobian += stride) {
        partials numerator = partials_at(t.zeros, tan2[i] * t.to_u);
        partials denominator = partials_at(t.poles, tan2[i] * t.to_u);
        double by_log_a = shape.level +
                          shape.centre * (numerator.by_centre + denominator.by_centre) +
                          shape.damping * (numerator.by_damping + denominator.by_damping);
        jacobian[EQ_FIT_FREQ] =
            db_per_log_power * log_u_by_log_freq * (numerator.by_u - denominator.by_u);
        jacobian[EQ_FIT_GAIN] = by_log_a / 4;
        jacobian[EQ_FIT_Q] =
            db_per_log_power * -2 * (numerator.by_damping - denominator.by_damping);
    }
}

eq_band eq_band_of_fit(const eq_fit_band *band, uint8_t channel_mask)
{
    eq_band result = eq_band_of_type(band->shape->type);
    result.freq_hz = band->params[EQ_FIT_FREQ];
    result.gain_db = band->params[EQ_FIT_GAIN];
    result.width = band->params[EQ_FIT_Q];
    result.channel_mask = channel_mask;
    return result;
}
