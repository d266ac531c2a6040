#include "engine/analysis/examine.h"

#include <stdlib.h>

#include "engine/analysis/remedy.h"

eq_examination *eq_examine(const eq_chain *chain, const eq_preset *preset, bool with_remedies,
                           eq_error *error)
{
    eq_examination *result = malloc(sizeof *result);
    bool is_done = result || eq_fail(error, "out of memory");
    for (eq_report_step step = 0; is_done && step < EQ_REPORT_STEPS; step++)
        is_done = eq_report_take_step(step, chain, preset, &result->report, error);
    if (is_done)
        eq_judge(chain, preset, &result->report, &result->verdict);
    if (is_done && (!with_remedies || eq_find_remedies(chain, preset, &result->verdict, error)))
        return result;
    free(result);
    return NULL;
}
