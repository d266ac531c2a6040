/* Finding the cheapest change that cures each finding, by trying them. */
#ifndef ENGINE_ANALYSIS_REMEDY_H
#define ENGINE_ANALYSIS_REMEDY_H

#include "engine/analysis/verdict.h"

/* Fills in every finding's remedy. `compiled` is `preset` compiled for its own target. Fails only
 * for lack of memory. */
bool eq_find_remedies(const eq_compiled *compiled, const eq_preset *preset, eq_verdict *verdict,
                      eq_error *error);

#endif
