/* The L1 norm of an impulse response: the highest output for any input within full scale. */
#ifndef ENGINE_FILTER_L1_NORM_H
#define ENGINE_FILTER_L1_NORM_H

#include "engine/filter/biquad.h"

/* The norm from the input to the output of each section, without the cascade's gain. The sections
 * must be stable and in series. The end of a long response is extrapolated, and errs upwards. */
void eq_cascade_stage_l1_norms(const eq_cascade *cascade, double *norms);

#endif
