/* The findings that need no report: drivers at risk, and losses on import. */
#ifndef ENGINE_ANALYSIS_DESIGN_FINDINGS_H
#define ENGINE_ANALYSIS_DESIGN_FINDINGS_H

#include "engine/analysis/driver.h"
#include "engine/analysis/finding.h"

/* Gives a verdict that holds only these findings, with the knobs at their present positions. */
void eq_verdict_of_design(const eq_compiled *compiled, const eq_preset *preset,
                          eq_verdict *verdict);

/* Adds the finding for an output's risk, if it has one. It names the knobs in `named_mask`. */
void eq_judge_driver(const eq_compiled *compiled, const eq_preset *preset, unsigned output,
                     const eq_driver_risk *risk, unsigned named_mask, eq_verdict *verdict);

#endif
