/* White noise as a pure function of an index, so that a signal can seek. */
#ifndef APP_AUDIO_GENERATOR_NOISE_H
#define APP_AUDIO_GENERATOR_NOISE_H

#include "app/base/hash.h"

/* Uniform from -1 to 1. */
static inline double eq_white_noise(uint64_t index)
{
    return (double)(eq_splitmix64(index) >> 11) * 0x1p-52 - 1;
}

#endif
