/* What eqlab fit prints: a plot, the bands, and the errors before and after. */
#ifndef APP_CLI_FIT_REPORT_H
#define APP_CLI_FIT_REPORT_H

#include <stdio.h>

#include "engine/compile/compile.h"
#include "engine/fit/parallel_fit.h"

typedef struct {
    const eq_fit_goal *goal;
    bool is_correction;
    const eq_preset *preset;
    const eq_compiled *compiled;
    const eq_parallel_fit *parallel; /* NULL for a fit of bands */
} eq_fit_outcome;

/* Fails only for lack of memory. */
bool eq_print_fit(const eq_fit_outcome *outcome, FILE *out, eq_error *error);

#endif
