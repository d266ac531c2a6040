/* What is done to doubles on their way to a file: overs are counted, and dither is added. */
#ifndef APP_AUDIO_FILE_SAMPLES_H
#define APP_AUDIO_FILE_SAMPLES_H

#include "app/audio/file/sample_loops.h"
#include "engine/base/simd.h"

/* The processor must have `level`. */
const eq_sample_loops *eq_sample_loops_at(eq_simd_level level);

/* Samples beyond full scale. */
typedef struct {
    uint64_t count;
    double peak; /* the largest of their magnitudes */
} eq_overs;

/* Counts the samples outside [-1, top]. */
void eq_count_overs(const eq_sample_loops *loops, const double *samples, size_t count, double top,
                    eq_overs *overs);

/* Adds triangular noise of up to one step either way to the channels in `channel_mask`. The noise
 * depends only on the channel and on the frame's number, which is `first_frame` for the first. */
void eq_add_dither(const eq_sample_loops *loops, double *samples, size_t frames,
                   unsigned channel_count, unsigned channel_mask, unsigned bits,
                   uint64_t first_frame);

#endif
