#include "eq_m4_mixer.h"

#if EQ_M4_HAS(EQ_M4_MIXER)

#define ONE_Q31 0x80000000U

unsigned eq_m4_mix_input_count(const eq_m4_mix *mix)
{
    unsigned count = EQ_M4_MAX_CHANNELS;
    while (count > 0 && mix->gains[count - 1] == 0)
        count--;
    return count;
}

int eq_m4_mix_is_used(const eq_m4_mix *mix)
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

/* Two inputs are the usual case, and their gains stay in registers. */
static void mix_two(const int32_t *gains, const int32_t *in, int32_t *out, size_t count)
{
    const int32_t left = gains[0], right = gains[1];
    for (const int32_t *end = out + count; out < end; in += 2)
        *out++ = (int32_t)(((int64_t)in[0] * left + (int64_t)in[1] * right) >> 31);
}

void eq_m4_mix_block(const eq_m4_mix *mix, const int32_t *in, unsigned input_count, int32_t *out,
                     size_t count)
{
    if (input_count == 1) {
        int64_t total_q31 = mix->is_mean ? ONE_Q31 : 0;
        for (unsigned k = 0; k < EQ_M4_MAX_CHANNELS; k++)
            total_q31 += mix->gains[k];
        for (size_t i = 0; i < count; i++)
            out[i] = (int32_t)(in[i] * total_q31 >> 31);
        return;
    }

    int32_t gains[EQ_M4_MAX_CHANNELS];
    for (unsigned k = 0; k < EQ_M4_MAX_CHANNELS; k++)
        gains[k] = mix->is_mean ? (int32_t)(ONE_Q31 / input_count) : mix->gains[k];
    if (input_count == 2) {
        mix_two(gains, in, out, count);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        int64_t sum_q62 = 0;
        for (unsigned k = 0; k < input_count; k++)
            sum_q62 += (int64_t)*in++ * gains[k];
        out[i] = (int32_t)(sum_q62 >> 31);
    }
}

#endif
