/* eq_m4_cmsis_section: five words of 16 or 32 bits, with no pre-gain. They all have the image's one
 * post-shift, so a large word anywhere costs every pole a bit. */
#include "engine/coefficients/format.h"

#include "engine/cortex_m4/eq_m4_layout.h"

static const char *const names[] = {EQ_BIQUAD_COEF_NAMES};

static eq_grids grids_at(int bits, uint32_t post_shift)
{
    eq_grid word = eq_fixed_grid(bits, bits - 1 - (int)post_shift);
    eq_grid negated = eq_negated_grid(word);
    return (eq_grids){
        .pregain = {.range = {1, 1}}, .b = word, .b1 = word, .a1 = negated, .a2 = negated};
}

/* A stable a1 is within 2, so it is clamped at post-shift 1 if it rounds up to 2. */
static uint32_t least_post_shift(int bits, const eq_biquad *c)
{
    for (uint32_t post_shift = 0; post_shift < EQ_M4_MAX_SHIFT; post_shift++) {
        eq_grids grids = grids_at(bits, post_shift);
        bool poles_fit =
            post_shift > 0 || (eq_grid_fits(&grids.a1, c->a1) && eq_grid_fits(&grids.a2, c->a2));
        if (poles_fit && eq_grids_fit_numerator(&grids, c))
            return post_shift;
    }
    return EQ_M4_MAX_SHIFT;
}

static void encode(const eq_scaled_biquad *values, const eq_grids *grids, void *words)
{
    const eq_biquad *c = &values->biquad;
    double step = grids->b.step;
    *(eq_m4_cmsis_section *)words = (eq_m4_cmsis_section){
        (int32_t)(c->b0 / step), (int32_t)(c->b1 / step), (int32_t)(c->b2 / step),
        (int32_t)(-c->a1 / step), (int32_t)(-c->a2 / step)};
}

static eq_scaled_biquad decode(int bits, const eq_m4_cmsis_section *c,
                               const eq_coef_settings *settings)
{
    double step = grids_at(bits, settings->post_shift).b.step;
    return (eq_scaled_biquad){
        1, {c->b0 * step, c->b1 * step, c->b2 * step, c->a1 * -step, c->a2 * -step}};
}

/* The gain limit is just under 4, so that a section of plain gain needs a post-shift of 2 at most.
 */
#define CMSIS_FORMAT(name, bits)                                                                   \
    static uint32_t name##_post_shift(const eq_scaled_biquad *wanted)                              \
    {                                                                                              \
        return least_post_shift(bits, &wanted->biquad);                                            \
    }                                                                                              \
    static eq_grids name##_grids(const eq_scaled_biquad *wanted, const eq_coef_settings *settings) \
    {                                                                                              \
        (void)wanted;                                                                              \
        return grids_at(bits, settings->post_shift);                                               \
    }                                                                                              \
    static eq_scaled_biquad name##_decode(const void *words, const eq_coef_settings *settings)     \
    {                                                                                              \
        return decode(bits, words, settings);                                                      \
    }                                                                                              \
    const eq_coef_format eq_coefs_cmsis_##name = {                                                 \
        .type = EQ_COEF_INT32,                                                                     \
        .coef_count = EQ_COUNT(names),                                                             \
        .coef_names = names,                                                                       \
        .section_bytes = sizeof(eq_m4_cmsis_section),                                              \
        .numerator_limit = 8 - 0x1p-12,                                                            \
        .gain_limit = 4 - 0x1p-12,                                                                 \
        .post_shift = name##_post_shift,                                                           \
        .grids = name##_grids,                                                                     \
        .encode = encode,                                                                          \
        .decode = name##_decode,                                                                   \
    }

CMSIS_FORMAT(q15, 16);
CMSIS_FORMAT(q31, 32);
