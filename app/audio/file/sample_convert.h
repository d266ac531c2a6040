/* Converts between doubles and the sample formats of files: overs, dither, rounding and packing.
 *
 * libsndfile is given, and asked for, the format that it passes on untouched, where there is one.
 * Its own conversions go a sample at a time, and on the way out they scale by 2^(n-1) - 1 and
 * either wrap or floor. */
#ifndef APP_AUDIO_FILE_SAMPLE_CONVERT_H
#define APP_AUDIO_FILE_SAMPLE_CONVERT_H

#include <sndfile.h>

#include "app/audio/file/container.h"
#include "app/audio/file/sample_simd.h"
#include "engine/base/simd.h"

enum {
    EQ_CONVERTER_SAMPLES = 1 << 15
};

/* Only `loops` needs setting; the rest is a buffer for one block. */
typedef struct {
    const eq_sample_loops *loops;
    union {
        short shorts[EQ_CONVERTER_SAMPLES];
        unsigned char packed_24[3 * EQ_CONVERTER_SAMPLES];
        int ints[EQ_CONVERTER_SAMPLES];
        float floats[EQ_CONVERTER_SAMPLES];
    };
} eq_converter;

/* Samples beyond full scale. */
typedef struct {
    uint64_t count;
    double peak; /* the largest of their magnitudes */
} eq_overs;

/* The loops built for `level`, which the processor must have. */
const eq_sample_loops *eq_sample_loops_for(eq_simd_level level);

/* Adds the samples outside [-1, max] to `overs`. */
void eq_count_overs(const eq_sample_loops *loops, const double *samples, size_t count, double max,
                    eq_overs *overs);

/* Adds triangular noise of up to one step either way to the channels in `channel_mask`. The noise
 * depends only on the channel and on the frame's number, which starts at `first_frame`. */
void eq_add_dither(const eq_sample_loops *loops, double *samples, size_t frames,
                   unsigned channel_count, unsigned channel_mask, unsigned bits,
                   uint64_t first_frame);

/* The frames in a block: the most that libsndfile is given, or asked for, at a time. */
size_t eq_converter_block_frames(const SF_INFO *info);

/* Reads what sf_readf_double would, but never returns a negative count. */
size_t eq_converter_read(eq_converter *converter, SNDFILE *file, const SF_INFO *info,
                         double *samples, size_t frames);

/* Rounds at most one block to `depth` and writes it. Returns whether every frame was written. */
bool eq_converter_write(eq_converter *converter, SNDFILE *file, const SF_INFO *info,
                        const eq_depth *depth, const double *samples, size_t frames);

#endif
