/* The levels that a channel's sections can reach, whatever the positions of the knobs.
 *
 * There must be at least one section, and only eq_worst_peak_db takes any that are summed. Their
 * pre-gains and the channel's final gain are left out. */
#ifndef ENGINE_COMPILE_WORST_CASE_H
#define ENGINE_COMPILE_WORST_CASE_H

#include "engine/compile/design.h"

/* The highest peak of the magnitude. If `positions` is not NULL, each knob that moves a section
 * gets its position there; of several that are equally bad, the highest. */
double eq_worst_peak_db(const eq_design_channel *channel, const eq_sweeps *sweeps,
                        uint32_t *positions);

/* The highest peak of the magnitude from the input to the output of each section. */
void eq_worst_stage_peaks_db(const eq_design_channel *channel, const eq_sweeps *sweeps,
                             double *peaks_db);

/* The highest sample that any input within full scale can give at the output of each section: the
 * L1 norm of the impulse response, with a margin for quantization. */
void eq_worst_stage_transients_db(const eq_design_channel *channel, const eq_sweeps *sweeps,
                                  double *levels_db);

/* The same for one section that no knob moves. */
double eq_biquad_transient_db(const eq_biquad *biquad);

#endif
