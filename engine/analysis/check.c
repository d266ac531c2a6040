#include "engine/analysis/check.h"

#include <stdlib.h>

#include "engine/analysis/verdict.h"

eq_check_result *eq_check_design(const eq_compiled *compiled, const eq_preset *preset,
                                 bool with_remedies, eq_error *error)
{
    eq_check_result *result = malloc(sizeof *result);
    bool is_done = result || eq_fail(error, "out of memory");
    for (eq_report_step step = 0; is_done && step < EQ_REPORT_STEPS; step++)
        is_done = eq_report_run_step(step, compiled, preset, &result->report, error);
    if (is_done)
        eq_verdict_from_report(compiled, preset, &result->report, &result->verdict);
    if (is_done && (!with_remedies || eq_find_remedies(compiled, preset, &result->verdict, error)))
        return result;
    free(result);
    return NULL;
}
