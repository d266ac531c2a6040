/* White noise as a pure function of an index, so that a signal can seek. */
#ifndef APP_AUDIO_GENERATOR_NOISE_H
#define APP_AUDIO_GENERATOR_NOISE_H

#include <stdint.h>

/* Output number `index` of the SplitMix64 generator, scaled to be uniform from -1 to 1. */
static inline double eq_white_noise(uint64_t index)
{
    uint64_t bits = (index + 1) * 0x9E3779B97F4A7C15U;
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9U;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EBU;
    return (double)((bits ^ bits >> 31) >> 11) * 0x1p-52 - 1;
}

#endif
