/* The verdict on every position of every knob. knob_search.h finds the worst positions, and each
 * of them gets the part of the report that it is worst for. */
#ifndef ENGINE_ANALYSIS_KNOB_CHECK_H
#define ENGINE_ANALYSIS_KNOB_CHECK_H

#include "engine/analysis/verdict.h"

/* The quickest first. None depends on another. */
typedef enum {
    EQ_KNOB_STEP_LEVELS,
    EQ_KNOB_STEP_DRIVERS,
    EQ_KNOB_STEP_COEFS, /* stability and response error */
    EQ_KNOB_STEP_TRIALS,
    EQ_KNOB_STEP_NOISE, /* and limit cycles */
    EQ_KNOB_STEPS
} eq_knob_step;

typedef struct {
    eq_scheduler scheduler;
    const eq_compiled *compiled;
    const eq_preset *preset;
    eq_overload trials_stop_at; /* as in eq_report */
} eq_knob_check;

/* Adds a step's findings to `verdict`, and raises `summary`, which may be NULL, to its figures.
 * Both functions do nothing for a design without knobs, and fail only for lack of memory. */
bool eq_run_knob_step(const eq_knob_check *check, eq_knob_step step, eq_verdict *verdict,
                      eq_error_summary *summary, eq_error *error);

/* Extends a verdict and a summary of the present positions to all of them. */
bool eq_check_all_positions(eq_scheduler scheduler, const eq_compiled *compiled,
                            const eq_preset *preset, eq_verdict *verdict, eq_error_summary *summary,
                            eq_error *error);

#endif
