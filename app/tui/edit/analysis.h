/* What is known so far of one revision of the chain. */
#ifndef APP_TUI_EDIT_ANALYSIS_H
#define APP_TUI_EDIT_ANALYSIS_H

#include "engine/analysis/verdict.h"

/* The steps of a report, and then the search for remedies. */
enum {
    EQ_ANALYSIS_STEPS = EQ_REPORT_STEPS + 1
};

typedef struct {
    unsigned long revision;
    unsigned steps_taken;
    eq_report report;
    eq_verdict verdict; /* on as much as the report holds */
} eq_analysis;

/* Takes the next step. `compiled` is `preset` as built. Fails only for lack of memory. */
bool eq_analysis_advance(eq_analysis *analysis, const eq_compiled *compiled,
                         const eq_preset *preset, eq_error *error);

/* Whether every trial has run, so that no finding is still to come. Accepts NULL. */
bool eq_analysis_is_judged(const eq_analysis *analysis);

#endif
