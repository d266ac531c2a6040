/* The wanted correction as a minimum-phase response, from far under the range to near Nyquist. */
#ifndef ENGINE_FIT_SAMPLES_H
#define ENGINE_FIT_SAMPLES_H

#include "engine/fit/prepare.h"
#include "engine/fit/sum.h"

typedef struct {
    double complex delay; /* 1/z */
    double complex wanted;
    double weight; /* of the relative error there */
} eq_fit_sample;

/* Dense enough to resolve each of the poles. The caller frees them. NULL when out of memory. */
eq_fit_sample *eq_fit_samples(const eq_fit_goal *goal, const eq_pole_sum *sum, size_t *count);

#endif
