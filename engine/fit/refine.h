/* Moves all the settings of a bank together, within their limits, by MINPACK's Levenberg-Marquardt.
 */
#ifndef ENGINE_FIT_REFINE_H
#define ENGINE_FIT_REFINE_H

#include "engine/fit/cost.h"

/* Scratch of about 2.4 MB, of which ten bands touch an eighth. */
typedef struct {
    eq_normal_equations equations;
    double jacobian[(1 + EQ_MAX_FIT_UNKNOWNS) * EQ_MAX_FIT_UNKNOWNS];
} eq_refiner;

/* Tries up to `step_count` steps, and returns the cost. */
double eq_refine(eq_refiner *refiner, const eq_aim *aim, int step_count, eq_bank *bank);

#endif
