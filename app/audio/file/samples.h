/* From doubles to the samples of a file. libsndfile's own conversion scales by 2^(n-1) - 1 and
 * either wraps or floors, so it is given finished words. */
#ifndef EQ_SAMPLES_H
#define EQ_SAMPLES_H

#include <stddef.h>
#include <stdint.h>

/* Samples beyond full scale. */
typedef struct {
    uint64_t count;
    double peak; /* the largest of their magnitudes */
} eq_overs;

/* Counts the samples outside [-1, top]. */
void eq_count_overs(const double *samples, size_t count, double top, eq_overs *overs);

/* Adds triangular noise of up to one step either way to the channels in `channel_mask`. The noise
 * depends only on the channel and on the frame's number, which is `first_frame` for the first. */
void eq_add_dither(double *samples, size_t frames, unsigned channel_count, unsigned channel_mask,
                   unsigned bits, uint64_t first_frame);

/* Rounds to the nearest of 2^bits steps, ties to even, clamps, and left-justifies. */
void eq_round_to_words(const double *samples, size_t count, unsigned bits, int32_t *words);

/* The result is never infinite or subnormal. */
void eq_round_to_floats(const double *samples, size_t count, float *floats);

#endif
