/* Other makers' biquads: five words with the point in one fixed place, and no pre-gain or shift.
 * They are kept as the simulated DSP's sections, so that its kernel can stand in for the device. */
#include "engine/coefficients/format.h"

#include <math.h>

static const char *const names[] = {EQ_DSP_COEF_NAMES};

/* An a is negated on one side of the device's interface, so it keeps clear of the least word. */
static eq_grids grids_at(int bits, int fraction_bits)
{
    eq_grid b = eq_fixed_grid(bits, fraction_bits);
    eq_grid a = {.step = b.step, .range = {-b.range.max, b.range.max}};
    return (eq_grids){.pregain = {.range = {1, 1}}, .b = b, .b1 = b, .a1 = a, .a2 = a};
}

static void encode(const eq_scaled_biquad *values, const eq_grids *grids, void *words)
{
    const eq_biquad *c = &values->biquad;
    double one = 1 / grids->b.step;
    *(eq_dsp_section *)words = (eq_dsp_section){
        .g = (int32_t)-one,
        .b0 = (int32_t)(c->b0 * one),
        .b1 = (int32_t)(c->b1 * one),
        .b2 = (int32_t)(c->b2 * one),
        .a1 = (int32_t)(-c->a1 * one),
        .a2 = (int32_t)(-c->a2 * one),
    };
}

static eq_scaled_biquad decode(const void *words, const eq_coef_settings *settings)
{
    const eq_dsp_section *c = words;
    double step = ldexp(1, 1 - (int)settings->dsp.coef_bits);
    return (eq_scaled_biquad){
        1, {c->b0 * step, c->b1 * step, c->b2 * step, c->a1 * -step, c->a2 * -step}};
}

/* To the kernel, a coefficient's width is its sign and fraction. The numerator's limit is one step
 * past the largest word, which stands in for it: else making up a halving would take two stages. */
#define LAYOUT(name, bits, fraction_bits, most_gain, ...)                                          \
    static eq_grids name##_grids(const eq_scaled_biquad *wanted, const eq_coef_settings *settings) \
    {                                                                                              \
        (void)wanted;                                                                              \
        (void)settings;                                                                            \
        return grids_at(bits, fraction_bits);                                                      \
    }                                                                                              \
    const eq_coef_format eq_coefs_##name = {                                                       \
        .type = EQ_COEF_INT32,                                                                     \
        .coef_count = EQ_COUNT(names),                                                             \
        .coef_names = names,                                                                       \
        .section_bytes = sizeof(eq_dsp_section),                                                   \
        .device = &(const eq_dsp){.coef_bits = (fraction_bits) + 1, __VA_ARGS__},                  \
        .numerator_limit = 1 << ((bits)-1 - (fraction_bits)),                                      \
        .gain_limit = (most_gain),                                                                 \
        .grids = name##_grids,                                                                     \
        .encode = encode,                                                                          \
        .decode = decode,                                                                          \
    }

/* Samples have the coefficients' last bit. The kernel's products leave room for 32 bits of
 * feedback, and error feedback of the second order makes that as quiet as double precision. */
LAYOUT(sigma_5_23, 28, 23, HUGE_VAL, .word_bits = 24, .state_bits = 32, .error_feedback = 2);
LAYOUT(sigma_8_24, 32, 24, HUGE_VAL, .word_bits = 25, .state_bits = 32, .error_feedback = 2);

/* Its sum has 14 bits under a sample, which it carries over, and 2 above, beyond which it wraps. */
LAYOUT(teensy, 32, 30, 4, .word_bits = 16, .truncates = true, .error_feedback = 1);
