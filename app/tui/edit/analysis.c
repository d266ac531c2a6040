#include "app/tui/edit/analysis.h"

#include "engine/analysis/verdict.h"

bool eq_analysis_advance(eq_analysis *analysis, const eq_compiled *compiled,
                         const eq_preset *preset, eq_error *error)
{
    if (eq_analysis_is_judged(analysis)) {
        if (!eq_find_remedies(compiled, preset, &analysis->verdict, error))
            return false;
    } else {
        if (!eq_report_run_step(analysis->steps_taken, compiled, preset, &analysis->report, error))
            return false;
        eq_verdict_from_report(compiled, preset, &analysis->report, &analysis->verdict);
    }
    analysis->steps_taken++;
    return true;
}

bool eq_analysis_is_judged(const eq_analysis *analysis)
{
    return analysis && analysis->steps_taken >= EQ_REPORT_STEPS;
}
