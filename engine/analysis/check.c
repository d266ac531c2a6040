#include "engine/analysis/check.h"

#include <stdlib.h>

#include "engine/analysis/knob_check.h"

eq_check_result *eq_check_design_on(eq_scheduler scheduler, const eq_compiled *compiled,
                                    const eq_preset *preset, bool with_remedies, eq_error *error)
{
    const double verdict_share = with_remedies ? 0.4 : 1;
    const double report_share = verdict_share / (compiled->image.knobs.count > 0 ? 4 : 1);
    eq_check_result *result = malloc(sizeof *result);
    bool is_done = result || eq_fail(error, "out of memory");
    if (is_done)
        eq_report_begin(compiled, &result->report);
    for (eq_report_step step = 0; is_done && step < EQ_REPORT_STEPS; step++) {
        is_done = eq_report_run_channels(scheduler, step, EQ_ALL_CHANNELS, compiled, preset,
                                         &result->report, error);
        eq_scheduler_progress(scheduler, report_share * (step + 1) / EQ_REPORT_STEPS);
    }
    if (is_done) {
        result->summary = eq_report_summary(&result->report);
        eq_verdict_from_report(compiled, preset, &result->report, &result->verdict);
        is_done = eq_check_all_positions(
            eq_scheduler_part(scheduler, (eq_range){report_share, verdict_share}), compiled, preset,
            &result->verdict, &result->summary, error);
    }
    if (is_done && with_remedies)
        is_done =
            eq_find_remedies(compiled, preset, &result->verdict,
                             eq_scheduler_part(scheduler, (eq_range){verdict_share, 1}), error);
    if (is_done)
        return result;
    free(result);
    return NULL;
}

eq_check_result *eq_check_design(const eq_compiled *compiled, const eq_preset *preset,
                                 bool with_remedies, eq_error *error)
{
    return eq_check_design_on((eq_scheduler){0}, compiled, preset, with_remedies, error);
}
