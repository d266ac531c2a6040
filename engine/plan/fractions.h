/* Partial fractions: a product of sections as a sum. */
#ifndef EQ_FRACTIONS_H
#define EQ_FRACTIONS_H

#include "engine/biquad.h"

typedef struct {
    /* One for each section, with the same poles and a numerator of lower order. It is all zeros for
     * a section without poles, and not finite where two sections share one. */
    eq_biquad branches[EQ_MAX_SECTIONS];
    size_t tap_count;
    double taps[2 * EQ_MAX_SECTIONS + 1];
} eq_fractions;

/* `product` has its sections in series. */
void eq_expand(const eq_cascade *product, eq_fractions *sum);

#endif
