/* Nonlinear least squares with bounded parameters, by MINPACK's Levenberg-Marquardt. The solver
 * knows nothing of filters: the caller supplies the residuals and their derivatives. */
#ifndef ENGINE_FIT_LEAST_SQUARES_H
#define ENGINE_FIT_LEAST_SQUARES_H

#include <stdbool.h>
#include <stddef.h>

#include "engine/base/limits.h"

enum {
    EQ_LSQ_MAX_PARAMS = 192,
    EQ_LSQ_BATCH_ROWS = 4, /* rows are added four in a pass, which is twice as quick as singly */
};

/* For residuals r and their Jacobian J, `products` is the lower triangle of [r J]' [r J], row by
 * row, in a square of side 1 + param_count. */
typedef struct {
    size_t param_count;
    double products[(1 + EQ_LSQ_MAX_PARAMS) * (1 + EQ_LSQ_MAX_PARAMS)];
    size_t batch_count;
    double batch[EQ_LSQ_BATCH_ROWS][1 + EQ_LSQ_MAX_PARAMS]; /* rows of [r J] not yet in products */
} eq_normal_equations;

void eq_normal_equations_begin(eq_normal_equations *equations, size_t param_count);

/* Adds the term weight * residual^2. The residual's derivatives are `scale` times `derivatives`. */
void eq_normal_equations_add(eq_normal_equations *equations, double weight, double residual,
                             double scale, const double *derivatives);

/* `products` is complete only after this call. */
void eq_normal_equations_finish(eq_normal_equations *equations);

typedef struct {
    double *value; /* the starting point; the solver writes each trial and the result here */
    eq_range bounds;
    bool is_logarithmic; /* steps and derivatives are of log(value) */
    double unit_step;    /* a change that matters as much as any other parameter's unit step */
} eq_lsq_param;

typedef struct {
    /* The sum of squares at the parameters' current values. Fills `equations` unless NULL. */
    double (*sum_of_squares)(void *context, eq_normal_equations *equations);
    void *context;
    const eq_lsq_param *params;
    size_t param_count;
} eq_lsq_problem;

/* About 600 KB: keep it off the stack. */
typedef struct {
    eq_normal_equations equations;
    double jacobian[(1 + EQ_LSQ_MAX_PARAMS) * EQ_LSQ_MAX_PARAMS];
} eq_lsq_workspace;

/* Tries up to `max_steps` steps, and leaves the parameters at the best point found. */
void eq_lsq_solve(const eq_lsq_problem *problem, int max_steps, eq_lsq_workspace *workspace);

#endif
