/* Repeatable pseudo-random numbers for test signals. */
#ifndef ENGINE_BASE_RANDOM_H
#define ENGINE_BASE_RANDOM_H

#include <stdint.h>

/* Advances Knuth's MMIX linear congruential generator, and returns its new state. Only the high
 * bits are of good quality. */
static inline uint64_t eq_next_random(uint64_t *state)
{
    return *state = *state * 6364136223846793005U + 1442695040888963407U;
}

#endif
