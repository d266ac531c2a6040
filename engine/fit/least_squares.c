/* MINPACK has no bounds, so each parameter is written as middle + radius * sin(angle), and MINPACK
 * moves the angles.
 *
 * Levenberg-Marquardt steps do not change when the residuals are rotated. So MINPACK is given the
 * Cholesky factor of [r J]' [r J] in place of [r J]: one row for each parameter and one more,
 * however many residuals there are, and with all of r in the first row. */
#include "engine/fit/least_squares.h"

#include <cminpack.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

void eq_normal_equations_begin(eq_normal_equations *equations, size_t param_count)
{
    const size_t side = 1 + param_count;
    equations->param_count = param_count;
    equations->batch_count = 0;
    memset(equations->products, 0, side * side * sizeof equations->products[0]);
}

void eq_normal_equations_finish(eq_normal_equations *equations)
{
    const size_t side = 1 + equations->param_count;
    for (size_t row = equations->batch_count; row < EQ_LSQ_BATCH_ROWS; row++)
        memset(equations->batch[row], 0, sizeof equations->batch[0]);
    const double *a = equations->batch[0], *b = equations->batch[1];
    const double *c = equations->batch[2], *d = equations->batch[3];
    for (size_t i = 0; i < side; i++) {
        double *restrict products = &equations->products[i * side];
        for (size_t j = 0; j <= i; j++)
            products[j] += a[i] * a[j] + b[i] * b[j] + c[i] * c[j] + d[i] * d[j];
    }
    equations->batch_count = 0;
}

void eq_normal_equations_add(eq_normal_equations *equations, double weight, double residual,
                             double scale, const double *derivatives)
{
    double root = sqrt(weight);
    double *row = equations->batch[equations->batch_count++];
    row[0] = root * residual;
    for (size_t k = 0; k < equations->param_count; k++)
        row[1 + k] = root * scale * derivatives[k];
    if (equations->batch_count == EQ_LSQ_BATCH_ROWS)
        eq_normal_equations_finish(equations);
}

typedef struct {
    const eq_lsq_problem *problem;
    eq_normal_equations *equations;
    double middles[EQ_LSQ_MAX_PARAMS], radii[EQ_LSQ_MAX_PARAMS];
} solver;

/* A parameter starts just inside its bounds, because on a bound the sine has no slope. */
static double start_angle(solver *s, size_t k)
{
    const double max_sine = 0.9999;
    const eq_lsq_param *param = &s->problem->params[k];
    eq_range bounds = param->bounds;
    double value = *param->value;
    if (param->is_logarithmic) {
        bounds = (eq_range){log(bounds.min), log(bounds.max)};
        value = log(value);
    }
    s->middles[k] = (bounds.max + bounds.min) / 2;
    s->radii[k] = (bounds.max - bounds.min) / 2;
    double sine = (value - s->middles[k]) / s->radii[k];
    return asin(fmin(fmax(sine, -max_sine), max_sine));
}

static void set_params(const solver *s, const double *angles, size_t count)
{
    for (size_t k = 0; k < count; k++) {
        const eq_lsq_param *param = &s->problem->params[k];
        double value = s->middles[k] + s->radii[k] * sin(angles[k]);
        *param->value = param->is_logarithmic ? exp(value) : value;
    }
}

/* Turns derivatives by the parameters into derivatives by the angles. The sine's curvature is added
 * for a parameter that presses against a bound: otherwise steps overshoot and the fit crawls. */
static void apply_chain_rule(const solver *s, const double *angles, size_t count)
{
    const double jitter = 1e-10; /* keeps the matrix positive definite */
    double factors[1 + EQ_LSQ_MAX_PARAMS] = {1};
    for (size_t k = 0; k < count; k++) {
        double *products = &s->equations->products[(1 + k) * (1 + count)];
        double curvature = fmax(-products[0] * s->radii[k] * sin(angles[k]), 0);
        factors[1 + k] = s->radii[k] * cos(angles[k]);
        for (size_t j = 0; j <= 1 + k; j++)
            products[j] *= factors[1 + k] * factors[j];
        products[1 + k] += curvature + jitter * (1 + products[1 + k]);
    }
}

static int minpack_callback(void *context, int row_count, int param_count, const double *angles,
                            double *residuals, double *jacobian, int stride, int request)
{
    const int residuals_request = 1;
    const solver *s = context;
    const eq_lsq_problem *problem = s->problem;
    const size_t count = (size_t)param_count;
    set_params(s, angles, count);
    if (request == residuals_request) {
        memset(residuals, 0, (size_t)row_count * sizeof *residuals);
        residuals[0] = sqrt(problem->sum_of_squares(problem->context, NULL));
        return 0;
    }

    problem->sum_of_squares(problem->context, s->equations);
    apply_chain_rule(s, angles, count);
    /* A lower triangle by rows is an upper triangle by columns. */
    double *factor = s->equations->products;
    if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', row_count, factor, row_count) != 0)
        return -1; /* nothing is left to fit; MINPACK stops at its best point */
    memcpy(jacobian, factor + row_count, count * (size_t)stride * sizeof *factor);
    return 0;
}

void eq_lsq_solve(const eq_lsq_problem *problem, int max_steps, eq_lsq_workspace *workspace)
{
    const double tolerance = 1e-3;
    const double first_step = 0.1;
    const int scales_are_given = 2;
    const size_t count = problem->param_count;

    solver s = {problem, &workspace->equations, {0}, {0}};
    double angles[EQ_LSQ_MAX_PARAMS], scales[EQ_LSQ_MAX_PARAMS];
    for (size_t k = 0; k < count; k++) {
        angles[k] = start_angle(&s, k);
        scales[k] = s.radii[k] / problem->params[k].unit_step;
    }

    double residuals[1 + EQ_LSQ_MAX_PARAMS], work[5][1 + EQ_LSQ_MAX_PARAMS];
    int pivots[EQ_LSQ_MAX_PARAMS], evaluations, jacobians;
    int n = (int)count;
    if (count > 0)
        lmder(minpack_callback, &s, n + 1, n, angles, residuals, workspace->jacobian, n + 1,
              tolerance, 0, 0, 1 + max_steps, scales, scales_are_given, first_step, 0, &evaluations,
              &jacobians, pivots, work[0], work[1], work[2], work[3], work[4]);
    set_params(&s, angles, count);
}
