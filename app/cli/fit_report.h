/* What eqlab fit prints: a plot, the bands, and the errors before and after. */
#ifndef EQ_FIT_REPORT_H
#define EQ_FIT_REPORT_H

#include <stdio.h>

#include "engine/chain.h"
#include "engine/fit/parallel.h"

typedef struct {
    const eq_fit_goal *goal;
    bool is_correction;
    const eq_preset *preset;
    const eq_chain *chain;
    const eq_parallel_fit *parallel; /* NULL for a fit of bands */
} eq_fit_outcome;

/* Fails only for lack of memory. */
bool eq_print_fit(const eq_fit_outcome *outcome, FILE *out, eq_error *error);

#endif
