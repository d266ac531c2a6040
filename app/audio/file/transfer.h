/* Moves doubles into and out of libsndfile, in the form that it passes on untouched where there is
 * one. Its own conversions go a sample at a time, and on the way out they scale by 2^(n-1) - 1 and
 * either wrap or floor. */
#ifndef APP_AUDIO_FILE_TRANSFER_H
#define APP_AUDIO_FILE_TRANSFER_H

#include <sndfile.h>

#include "app/audio/file/container.h"
#include "app/audio/file/sample_loops.h"

enum {
    EQ_TRANSFER_SAMPLES = 1 << 15
};

/* Only `loops` needs setting. */
typedef struct {
    const eq_sample_loops *loops;
    union {
        short shorts[EQ_TRANSFER_SAMPLES];
        unsigned char triples[3 * EQ_TRANSFER_SAMPLES];
        int words[EQ_TRANSFER_SAMPLES];
        float floats[EQ_TRANSFER_SAMPLES];
    };
} eq_transfer;

/* The most frames that libsndfile is handed, or asked for, at a time. */
size_t eq_transfer_block_frames(const SF_INFO *info);

/* Gives what sf_readf_double would, but never a negative count. */
size_t eq_transfer_read(eq_transfer *transfer, SNDFILE *file, const SF_INFO *info, double *samples,
                        size_t frames);

/* Rounds at most one block to `depth`, and returns whether all were written. */
bool eq_transfer_write(eq_transfer *transfer, SNDFILE *file, const SF_INFO *info,
                       const eq_depth *depth, const double *samples, size_t frames);

#endif
