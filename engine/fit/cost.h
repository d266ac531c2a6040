/* What a fit of bands minimises: a sum of squares, in dB^2. It holds the misses of the wanted
 * curve, whatever goes over a ceiling, and pairs of large bands that cancel. */
#ifndef ENGINE_FIT_COST_H
#define ENGINE_FIT_COST_H

#include "engine/fit/aim.h"

/* The sum, raised by a share that grows with the gains: of two fits that are as close, the gentler
 * wins, and yet an exact one costs nothing. `curve_db` is the bank's response at the aim's points,
 * or NULL for its ideal one. */
double eq_fit_cost(const eq_aim *aim, const eq_bank *bank, const double *curve_db);

/* Near `bank`, that share acts as a ridge term of this weight on the gains. */
double eq_fit_ridge(const eq_aim *aim, const eq_bank *bank);

/* With residuals r and their Jacobian J by the unknowns of eq_band_slopes, `products` is the lower
 * triangle of [r J]' [r J], row by row, in a square of side 1 + unknowns. */
typedef struct {
    double products[(1 + EQ_MAX_FIT_UNKNOWNS) * (1 + EQ_MAX_FIT_UNKNOWNS)];
    double slopes[EQ_MAX_AIM_POINTS * EQ_MAX_FIT_UNKNOWNS]; /* scratch */
} eq_normal_equations;

/* The sum with a ridge term, and its `equations` unless that is NULL. */
double eq_fit_squares(const eq_aim *aim, const eq_bank *bank, double ridge,
                      eq_normal_equations *equations);

#endif
