/* Finds the positions of the knobs at which an output is at its worst. No result depends on where
 * the knobs stand. A search that takes a design that is not const moves its knobs. */
#ifndef ENGINE_ANALYSIS_KNOB_SEARCH_H
#define ENGINE_ANALYSIS_KNOB_SEARCH_H

#include "engine/analysis/knob_scan.h"

/* For each knob, a position at which one of its stages is unstable, and one where it is silent. */
eq_setting_list eq_find_broken_settings(eq_compiled *compiled, unsigned output);

/* The settings whose response error is a finding: the worst that is found, and then the worst of
 * each knob. `worst_db` gets the greatest error, even if it is no finding. */
eq_setting_list eq_find_inaccurate_settings(eq_compiled *compiled, unsigned output,
                                            double *worst_db);

/* The setting with the highest peak after the filters, or at any of their stages. */
eq_knob_setting eq_find_loudest_setting(eq_compiled *compiled, unsigned output, bool at_any_stage);

/* The settings for the overload trials: those with the highest peaks, and with the frequency and Q
 * knobs at each end, since these change an overshoot more than a peak. */
eq_setting_list eq_find_trial_settings(const eq_compiled *compiled, unsigned output);

/* The settings with the most predicted noise and DC. Fails only for lack of memory. */
bool eq_find_noisiest_settings(eq_compiled *compiled, unsigned output, eq_setting_list *settings);

/* The setting that lets the most bass through to the output's driver. */
eq_knob_setting eq_find_most_exposed_setting(eq_compiled *compiled, unsigned output,
                                             const eq_route *route);

#endif
