/* eq_m4_q30_section: a Q1.31 pre-gain, a shift, and five coefficients in Q2.30. */
#include "engine/coefficients/format.h"

#include <math.h>

#include "engine/cortex_m4/eq_m4_layout.h"

static const char *const names[] = {EQ_Q30_COEF_NAMES};

static const double q30_step = 0x1p-30;
static const double q31_step = 0x1p-31;

static eq_grids grids_for(const eq_scaled_biquad *wanted, const eq_coef_settings *settings)
{
    (void)settings;
    const eq_grid a = {.step = q30_step, .range = {-INT32_MAX * q30_step, INT32_MAX * q30_step}};
    eq_grids grids = {.pregain = {.step = q31_step, .range = {0, 1}}, .a1 = a, .a2 = a};
    for (int shift = 0; shift <= EQ_M4_MAX_SHIFT; shift++) {
        grids.b = grids.b1 = eq_fixed_grid(32, 30 - shift);
        if (eq_grids_fit_numerator(&grids, &wanted->biquad))
            break;
    }
    return grids;
}

static void encode(const eq_scaled_biquad *values, const eq_grids *grids, void *words)
{
    const eq_biquad *biquad = &values->biquad;
    *(eq_m4_q30_section *)words = (eq_m4_q30_section){
        .g = (int32_t)fmin(values->pregain / q31_step, EQ_M4_UNITY),
        .shift = ilogb(grids->b.step / q30_step),
        .b0 = (int32_t)(biquad->b0 / grids->b.step),
        .b1 = (int32_t)(biquad->b1 / grids->b.step),
        .b2 = (int32_t)(biquad->b2 / grids->b.step),
        .a1 = (int32_t)(-biquad->a1 / q30_step),
        .a2 = (int32_t)(-biquad->a2 / q30_step),
    };
}

static eq_scaled_biquad decode(const void *words, const eq_coef_settings *settings)
{
    (void)settings;
    const eq_m4_q30_section *section = words;
    double b_step = ldexp(q30_step, section->shift);
    return (eq_scaled_biquad){
        .pregain = section->g == EQ_M4_UNITY ? 1 : section->g * q31_step,
        .biquad = {section->b0 * b_step, section->b1 * b_step, section->b2 * b_step,
                   section->a1 * -q30_step, section->a2 * -q30_step},
    };
}

const eq_coef_format eq_coefs_q30 = {
    .type = EQ_COEF_INT32,
    .coef_count = EQ_COUNT(names),
    .coef_names = names,
    .section_bytes = sizeof(eq_m4_q30_section),
    .has_pregain = true,
    .numerator_limit = INT32_MAX * 0x1p-27,
    .gain_limit = 4, /* int32 wraps at 4, and spdp at 8 */
    .grids = grids_for,
    .encode = encode,
    .decode = decode,
};
