/* The arithmetic of the Teensy Audio Library's AudioFilterBiquad, as docs/reference/arithmetic.md
 * defines it. Samples here are 16-bit integers. */
#include "engine/kernel/kernel.h"

#include <math.h>

enum {
    REMAINDER_BITS = 14 /* of the 32-bit sum, below a sample */
};

/* The top 32 bits of a 32 x 16 bit product, as SMLAWB takes them. */
static int64_t floored_product(int32_t coef, int64_t sample)
{
    return coef * sample >> 16;
}

static int64_t step(const eq_dsp_section *c, eq_dsp_state *s, int64_t x, bool *clipped)
{
    const int64_t exact = s->e1 + floored_product(c->b0, x) + floored_product(c->b1, s->u1) +
                          floored_product(c->b2, s->u2) + floored_product(c->a1, s->y1) +
                          floored_product(c->a2, s->y2);
    const int32_t whole = (int32_t)(uint32_t)exact >> REMAINDER_BITS;
    s->e1 = exact & ((1 << REMAINDER_BITS) - 1);
    s->u2 = s->u1;
    s->u1 = x;
    s->y2 = s->y1;
    s->y1 = whole > INT16_MAX ? INT16_MAX : whole < INT16_MIN ? INT16_MIN : whole;
    *clipped |= s->y1 != exact >> REMAINDER_BITS;
    return s->y1;
}

size_t eq_kernel_teensy(const eq_filters *filters, const eq_kernel_settings *settings,
                        eq_state *state, double *samples, size_t count)
{
    (void)settings;
    size_t clipped_count = 0;
    for (size_t i = 0; i < count && filters->section_count > 0; i++) {
        bool clipped = fabs(samples[i]) > 1;
        int64_t x = llrint(fmin(fmax(samples[i] * 0x1p15, INT16_MIN), INT16_MAX));
        for (size_t k = 0; k < filters->section_count; k++)
            x = step(&filters->coefs.dsp[k], &state->dsp[k], x, &clipped);
        samples[i] = (double)x * 0x1p-15;
        clipped_count += clipped;
    }
    return clipped_count;
}
