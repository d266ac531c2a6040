/* The whole of `eqlab check` in one call: the report, the verdict and the remedies. */
#ifndef ENGINE_ANALYSIS_CHECK_H
#define ENGINE_ANALYSIS_CHECK_H

#include "engine/analysis/verdict.h"

typedef struct {
    eq_report report;         /* with the knobs where they stand */
    eq_error_summary summary; /* of all their positions, like the verdict */
    eq_verdict verdict;
} eq_check_result;

/* Checks `preset`, compiled for its own target. Free the result. NULL when out of memory. */
eq_check_result *eq_check_design(const eq_compiled *compiled, const eq_preset *preset,
                                 bool with_remedies, eq_error *error);

/* eq_check_design, with the caller's threads and progress. */
eq_check_result *eq_check_design_on(eq_scheduler scheduler, const eq_compiled *compiled,
                                    const eq_preset *preset, bool with_remedies, eq_error *error);

#endif
