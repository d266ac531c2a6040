/* eq_m4_q30_section: a Q1.31 pre-gain, a shift, and five coefficients in Q2.30. */
#include "engine/words/words.h"

#include <math.h>

#include "engine/cortex_m4/eq_m4.h"

static const char *const names[] = {"g", "shift", "b0", "b1", "b2", "a1", "a2"};

static const double q30_step = 0x1p-30;
static const double q31_step = 0x1p-31;

static bool rounds_into(const eq_grid *grid, double value)
{
    return fabs(eq_grid_round(grid, value) - value) <= grid->step / 2;
}

static eq_grid numerator_grid(int shift)
{
    double step = ldexp(q30_step, shift);
    return (eq_grid){step, {INT32_MIN * step, INT32_MAX * step}};
}

static eq_grids grids_for(const eq_values *wanted)
{
    const eq_biquad *biquad = &wanted->biquad;
    eq_grid b = numerator_grid(0);
    for (int shift = 1; shift <= EQ_M4_MAX_SHIFT; shift++)
        if (!rounds_into(&b, biquad->b0) || !rounds_into(&b, biquad->b1) ||
            !rounds_into(&b, biquad->b2))
            b = numerator_grid(shift);

    return (eq_grids){
        .pregain = {q31_step, {0, 1}},
        .b = b,
        .a = {q30_step, {-INT32_MAX * q30_step, INT32_MAX * q30_step}},
    };
}

static void encode(const eq_values *values, const eq_grids *grids, void *words)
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

static eq_values decode(const void *words)
{
    const eq_m4_q30_section *section = words;
    double b_step = ldexp(q30_step, section->shift);
    return (eq_values){
        .pregain = section->g == EQ_M4_UNITY ? 1 : section->g * q31_step,
        .biquad = {section->b0 * b_step, section->b1 * b_step, section->b2 * b_step,
                   section->a1 * -q30_step, section->a2 * -q30_step},
    };
}

const eq_word_format eq_words_q30 = {
    .type = EQ_WORD_INT32,
    .word_count = EQ_COUNT(names),
    .word_names = names,
    .section_bytes = sizeof(eq_m4_q30_section),
    .has_pregain = true,
    .numerator_limit = INT32_MAX * 0x1p-27,
    .gain_limit = 4, /* the state wraps at 8; the rest is for overshoot */
    .grids = grids_for,
    .encode = encode,
    .decode = decode,
};
