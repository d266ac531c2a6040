/* Private: the mixer, which feeds an output with a sum of inputs.
 *
 *     y = (g1*x1 + g2*x2 + ...) >> 31
 *
 * The magnitudes of the gains add up to 2^31 at most, and one gain is positive, so the sum cannot
 * overflow. Any further gain, and the polarity, are in the output's filters. */
#ifndef EQ_M4_MIXER_H
#define EQ_M4_MIXER_H

#include "eq_m4_arith.h"

/* All zeros means that the output takes a single input instead. */
typedef struct {
    uint32_t is_mean; /* 1: each of n inputs has a gain of 2^31 / n, rounded down; `gains` is 0 */
    int32_t gains[EQ_M4_MAX_CHANNELS]; /* of each input, Q1.31 */
} eq_m4_mix;

int eq_m4_mix_is_valid(const eq_m4_mix *mix);

/* The number of the highest input in the sum, from 1; 0 for a mean, which takes any number. */
unsigned eq_m4_mix_input_count(const eq_m4_mix *mix);

static inline int eq_m4_mix_is_used(const eq_m4_mix *mix)
{
    return mix->is_mean || eq_m4_mix_input_count(mix) > 0;
}

/* Mixes `count` interleaved frames of 1 to 8 inputs into consecutive samples. A single input
 * stands for every input. Any other count must be at least eq_m4_mix_input_count. */
void eq_m4_mix_block(const eq_m4_mix *mix, const int32_t *in, unsigned input_count, int32_t *out,
                     size_t count);

#endif
