#include "app/audio/file/samples.h"

#include <float.h>
#include <math.h>

#include "app/audio/file/noise.h"

void eq_count_overs(const double *samples, size_t count, double top, eq_overs *overs)
{
    for (size_t i = 0; i < count; i++) {
        if (samples[i] >= -1 && samples[i] <= top)
            continue;
        overs->count++;
        overs->peak = fmax(overs->peak, fabs(samples[i]));
    }
}

void eq_add_dither(double *samples, size_t frames, unsigned channel_count, unsigned channel_mask,
                   unsigned bits, uint64_t first_frame)
{
    double scale = ldexp(1, 1 - (int)bits - 32);
    uint64_t first_sample = first_frame * channel_count;
    for (unsigned channel = 0; channel < channel_count; channel++) {
        if (!(channel_mask >> channel & 1))
            continue;
        for (size_t i = channel; i < frames * channel_count; i += channel_count) {
            uint64_t pair = eq_noise_bits(first_sample + i);
            samples[i] += scale * ((double)(uint32_t)(pair >> 32) - (double)(uint32_t)pair);
        }
    }
}

/* NaN gives `low`. */
static double clamp(double value, double low, double high)
{
    value = value > low ? value : low;
    return value < high ? value : high;
}

void eq_round_to_words(const double *samples, size_t count, unsigned bits, int32_t *words)
{
    /* Beside this number a double has room for whole steps only, so adding it rounds. */
    double step = ldexp(1, 1 - (int)bits);
    double rounder = 0x1.8p52 * step;
    for (size_t i = 0; i < count; i++) {
        double shifted = clamp(samples[i], -1, 1 - step) + rounder;
        words[i] = (int32_t)((shifted - rounder) * 0x1p31);
    }
}

void eq_round_to_floats(const double *samples, size_t count, float *floats)
{
    for (size_t i = 0; i < count; i++)
        floats[i] = fabs(samples[i]) < FLT_MIN ? 0 : (float)clamp(samples[i], -FLT_MAX, FLT_MAX);
}
