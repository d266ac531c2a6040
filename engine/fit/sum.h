/* A sum of resonators and an FIR part, and the same filter as a product of biquads. */
#ifndef ENGINE_FIT_SUM_H
#define ENGINE_FIT_SUM_H

#include "engine/base/error.h"
#include "engine/filter/biquad.h"

/* Together they leave a channel a few sections for other bands. */
enum {
    EQ_MAX_FIT_POLES = 112,
    EQ_MAX_FIT_TAPS = 25,
};

/* Section k is c/(1 - p/z) + c'/(1 - p'/z) for its residue c and its pole p, where a prime is the
 * conjugate. That is any (d0 + d1/z)/(1 + a1/z + a2/z^2), in terms that stay apart in the bass. */
typedef struct {
    size_t count;
    double complex poles[EQ_MAX_FIT_POLES]; /* above the real axis */
    double complex residues[EQ_MAX_FIT_POLES];
    size_t tap_count;
    double taps[EQ_MAX_FIT_TAPS];
} eq_pole_sum;

/* `delay` is 1/z. */
double complex eq_resonator_at(double complex pole, double complex residue, double complex delay);
double complex eq_taps_at(const eq_pole_sum *sum, double complex delay);

/* A section for each pole, in their order, and then those with no poles that the taps need. Each
 * has unity gain at DC. Fails if the product is not the sum to within -100 dB of its peak. */
bool eq_pole_sum_factor(const eq_pole_sum *sum, eq_cascade *product, eq_error *error);

#endif
