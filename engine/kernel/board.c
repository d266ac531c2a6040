/* Runs the board's own kernels on the host: doubles to Q1.31, through each section, and back. */
#include "engine/kernel/kernel.h"

#include <math.h>

static int32_t to_q31(double sample, bool *clipped)
{
    *clipped = sample < -1 || sample > 1;
    double scaled = sample * 0x1p31;
    return scaled >= INT32_MAX   ? INT32_MAX
           : scaled <= INT32_MIN ? INT32_MIN
                                 : (int32_t)lrint(scaled);
}

size_t eq_kernel_spdp(const eq_image *image, unsigned channel, eq_state *state, double *samples,
                      size_t count)
{
    int32_t samples_q31[EQ_KERNEL_BLOCK];
    bool clipped[EQ_KERNEL_BLOCK];
    for (size_t i = 0; i < count; i++)
        samples_q31[i] = to_q31(samples[i], &clipped[i]);

    /* A section at a time, to see clipping that a later section would hide. */
    const eq_image_channel *chain = &image->channels[channel];
    for (size_t s = 0; s < chain->section_count; s++) {
        eq_m4_spdp(&chain->words.q30[s], 1, &state->spdp[s], samples_q31, count);
        for (size_t i = 0; i < count; i++)
            clipped[i] |= samples_q31[i] == INT32_MAX || samples_q31[i] == INT32_MIN;
    }

    size_t clipped_count = 0;
    for (size_t i = 0; i < count; i++) {
        samples[i] = samples_q31[i] * 0x1p-31;
        clipped_count += clipped[i];
    }
    return clipped_count;
}
