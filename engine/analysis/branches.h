/* What a report says of each section that is summed. */
#ifndef ENGINE_ANALYSIS_BRANCHES_H
#define ENGINE_ANALYSIS_BRANCHES_H

#include "engine/compile/compile.h"
#include "engine/filter/deviation.h"

/* For each summed section, at its index: the worst response error if it alone were rounded. */
void eq_branch_deviations(const eq_compiled *compiled, unsigned channel, eq_deviation *deviations);

/* The peak of the curve from the input to that section's own output, before its lift. */
double eq_branch_peak_db(const eq_cascade *built, size_t index, int lift);

#endif
