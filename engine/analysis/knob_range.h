/* Narrows the range of a knob to the positions that are free of a finding. */
#ifndef ENGINE_ANALYSIS_KNOB_RANGE_H
#define ENGINE_ANALYSIS_KNOB_RANGE_H

#include "engine/analysis/finding.h"
#include "engine/analysis/scheduler.h"

typedef struct {
    bool is_found;
    unsigned index;
    eq_knob knob;      /* with the narrower range */
    char settings[80]; /* the keys that differ, such as "from = 45, steps = 12" */
} eq_narrowed_knob;

/* Looks for a knob that the finding names, and for its widest range around the power-up position
 * in which no finding of that kind is left. It does so only for the kinds that are calculated and
 * not measured, and not for a large design. Fails only for lack of memory. */
bool eq_narrow_knob(eq_scheduler scheduler, const eq_compiled *compiled, const eq_preset *preset,
                    const eq_finding *finding, eq_narrowed_knob *narrowed, eq_error *error);

#endif
