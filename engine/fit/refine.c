/* MINPACK knows no limits, so each unknown is middle + reach * sin(angle), and it moves the angles.
 *
 * Its steps do not change when the residuals are rotated. So it is given the Cholesky factor of
 * [r J]' [r J] in place of [r J]: one row for each unknown and one more, however many points there
 * are, and with all of r in the first. */
#include "engine/fit/refine.h"

#include <cminpack.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

typedef struct {
    const eq_aim *aim;
    eq_bank *bank;
    eq_normal_equations *equations;
    double ridge;
    double middles[EQ_MAX_FIT_UNKNOWNS], reaches[EQ_MAX_FIT_UNKNOWNS];
} problem;

static bool is_logarithmic(size_t unknown)
{
    return unknown % EQ_FIT_SETTINGS != EQ_FIT_GAIN;
}

static double *setting_of(const problem *p, size_t unknown)
{
    return &p->bank->bands[unknown / EQ_FIT_SETTINGS].settings[unknown % EQ_FIT_SETTINGS];
}

/* Just off a limit, where the slope of the sine would be 0. */
static double start_angle(problem *p, size_t unknown)
{
    const double most_sine = 0.9999;
    eq_range limits = eq_aim_limits(p->aim, &p->bank->bands[unknown / EQ_FIT_SETTINGS],
                                    (eq_fit_setting)(unknown % EQ_FIT_SETTINGS));
    double value = *setting_of(p, unknown);
    if (is_logarithmic(unknown)) {
        limits = (eq_range){log(limits.min), log(limits.max)};
        value = log(value);
    }
    p->middles[unknown] = (limits.max + limits.min) / 2;
    p->reaches[unknown] = (limits.max - limits.min) / 2;
    double sine = (value - p->middles[unknown]) / p->reaches[unknown];
    return asin(fmin(fmax(sine, -most_sine), most_sine));
}

static void set_angles(const problem *p, const double *angles, size_t count)
{
    for (size_t k = 0; k < count; k++) {
        double value = p->middles[k] + p->reaches[k] * sin(angles[k]);
        *setting_of(p, k) = is_logarithmic(k) ? exp(value) : value;
    }
}

/* The chain rule. The sine's own curvature is added where it holds an unknown against a limit:
 * without it, steps overshoot there and the whole fit crawls. */
static void turn_to_angles(const problem *p, const double *angles, size_t count)
{
    const double jitter = 1e-10; /* keeps the matrix positive definite */
    double factors[1 + EQ_MAX_FIT_UNKNOWNS] = {1};
    for (size_t k = 0; k < count; k++) {
        double *products = &p->equations->products[(1 + k) * (1 + count)];
        double curvature = fmax(-products[0] * p->reaches[k] * sin(angles[k]), 0);
        factors[1 + k] = p->reaches[k] * cos(angles[k]);
        for (size_t j = 0; j <= 1 + k; j++)
            products[j] *= factors[1 + k] * factors[j];
        products[1 + k] += curvature + jitter * (1 + products[1 + k]);
    }
}

static int evaluate(void *context, int row_count, int unknown_count, const double *angles,
                    double *residuals, double *jacobian, int stride, int request)
{
    const int residuals_request = 1;
    const problem *p = context;
    const size_t count = (size_t)unknown_count;
    set_angles(p, angles, count);
    if (request == residuals_request) {
        memset(residuals, 0, (size_t)row_count * sizeof *residuals);
        residuals[0] = sqrt(eq_fit_squares(p->aim, p->bank, p->ridge, NULL));
        return 0;
    }

    /* A lower triangle by rows is an upper one by columns. */
    double *factor = p->equations->products;
    eq_fit_squares(p->aim, p->bank, p->ridge, p->equations);
    turn_to_angles(p, angles, count);
    if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', row_count, factor, row_count) != 0)
        return -1; /* nothing is left to fit; MINPACK stops at its best point */
    memcpy(jacobian, factor + row_count, count * (size_t)stride * sizeof *factor);
    return 0;
}

double eq_refine(eq_refiner *refiner, const eq_aim *aim, int step_count, eq_bank *bank)
{
    /* What counts as a step of 1: about half an octave, 5 dB, or a factor of e in Q. */
    static const double units[EQ_FIT_SETTINGS] = {0.35, 5, 1};
    const double tolerance = 1e-3;
    const double first_step = 0.1;
    const int scales_are_given = 2;

    problem p = {aim, bank, &refiner->equations, eq_fit_ridge(aim, bank), {0}, {0}};
    size_t count = EQ_FIT_SETTINGS * bank->count;
    double angles[EQ_MAX_FIT_UNKNOWNS], scales[EQ_MAX_FIT_UNKNOWNS];
    for (size_t k = 0; k < count; k++) {
        angles[k] = start_angle(&p, k);
        scales[k] = p.reaches[k] / units[k % EQ_FIT_SETTINGS];
    }

    double residuals[1 + EQ_MAX_FIT_UNKNOWNS], work[5][1 + EQ_MAX_FIT_UNKNOWNS];
    int pivots[EQ_MAX_FIT_UNKNOWNS], evaluations, jacobians;
    int n = (int)count;
    if (count > 0)
        lmder(evaluate, &p, n + 1, n, angles, residuals, refiner->jacobian, n + 1, tolerance, 0, 0,
              1 + step_count, scales, scales_are_given, first_step, 0, &evaluations, &jacobians,
              pivots, work[0], work[1], work[2], work[3], work[4]);
    set_angles(&p, angles, count);
    return eq_fit_cost(aim, bank, NULL);
}
