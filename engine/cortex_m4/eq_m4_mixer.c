#include "eq_m4_mixer.h"

#if EQ_M4_HAS(EQ_M4_MIXER)

#define ONE_Q31 0x80000000U

EQ_M4_NOINLINE unsigned eq_m4_mix_input_count(const eq_m4_mix *mix)
{
    unsigned count = EQ_M4_MAX_CHANNELS;
    while (count > 0 && mix->gains[count - 1] == 0)
        count--;
    return count;
}

EQ_M4_COLD int eq_m4_mix_is_used(const eq_m4_mix *mix)
{
    return mix->is_mean || eq_m4_mix_input_count(mix) > 0;
}

EQ_M4_COLD int eq_m4_mix_is_valid(const eq_m4_mix *mix)
{
    uint64_t total_q31 = 0;
    int has_positive = 0;
    for (unsigned i = 0; i < EQ_M4_MAX_CHANNELS; i++) {
        const int64_t gain = mix->gains[i];
        total_q31 += (uint64_t)(gain < 0 ? -gain : gain);
        has_positive |= gain > 0;
    }
    return total_q31 == 0 ? mix->is_mean <= 1
                          : !mix->is_mean && has_positive && total_q31 <= ONE_Q31;
}

/* A single input is each term of the sum, and its mean is that of two terms. */
EQ_M4_NOINLINE static void mix_any(const eq_m4_mix *mix, const int32_t *in, unsigned input_count,
                                   int32_t *out, size_t count)
{
    const size_t spacing = input_count > 1;
    const unsigned term_count = mix->is_mean ? input_count + !spacing : eq_m4_mix_input_count(mix);
    const int32_t mean_q31 = (int32_t)(ONE_Q31 / term_count);
    const int32_t *gains_q31 = mix->is_mean ? &mean_q31 : mix->gains;
    const size_t gain_spacing = !mix->is_mean;
    for (; count > 0; count--, in += input_count) {
        int64_t sum_q62 = 0;
        for (size_t k = 0; k < term_count; k++)
            sum_q62 += (int64_t)in[k * spacing] * gains_q31[k * gain_spacing];
        *out++ = (int32_t)(sum_q62 >> 31);
    }
}

/* Stereo input is the usual case, and has its gains in registers. */
void eq_m4_mix_block(const eq_m4_mix *mix, const int32_t *in, unsigned input_count, int32_t *out,
                     size_t count)
{
    if (input_count != 2) {
        mix_any(mix, in, input_count, out, count);
        return;
    }
    const int32_t mean_q31 = (int32_t)(mix->is_mean * (ONE_Q31 / 2));
    const int32_t left_q31 = mix->gains[0] + mean_q31, right_q31 = mix->gains[1] + mean_q31;
    for (const int32_t *end = out + count; out != end; in += 2)
        *out++ = (int32_t)(((int64_t)in[0] * left_q31 + (int64_t)in[1] * right_q31) >> 31);
}

#endif
