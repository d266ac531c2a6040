/* The model of a parallel fit, a sum of resonators and an FIR part, and its factoring into a
 * cascade of biquads. */
#ifndef ENGINE_FIT_PARALLEL_MODEL_H
#define ENGINE_FIT_PARALLEL_MODEL_H

#include "engine/base/error.h"
#include "engine/filter/biquad.h"

/* The largest fit still leaves a channel a few sections for other bands. */
enum {
    EQ_MAX_FIT_POLES = 112,
    EQ_MAX_FIT_TAPS = 25,
};

/* Section k is c/(1 - p/z) + c'/(1 - p'/z) for its residue c and its pole p, where a prime is the
 * conjugate. That is any (d0 + d1/z)/(1 + a1/z + a2/z^2), in a well-conditioned form for bass. */
typedef struct {
    size_t count;
    double complex poles[EQ_MAX_FIT_POLES]; /* above the real axis */
    double complex residues[EQ_MAX_FIT_POLES];
    size_t tap_count;
    double taps[EQ_MAX_FIT_TAPS];
} eq_parallel_model;

double complex eq_resonator_at(double complex pole, double complex residue,
                               double complex z_inverse);
double complex eq_fir_part_at(const eq_parallel_model *model, double complex z_inverse);

/* Gives a section for each pole, in the poles' order, and then the all-zero sections that the taps
 * need. Each has unity gain at DC. Fails if the cascade differs from the model by more than -100 dB
 * of its peak. */
bool eq_parallel_model_factor(const eq_parallel_model *model, eq_cascade *cascade, eq_error *error);

#endif
