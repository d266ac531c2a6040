/* The fixed-point coefficient formats. */
#include "engine/coefficients/format.h"

#include <math.h>

#include "engine/cortex_m4/eq_m4_layout.h"

/* ---- eq_m4_q30_section: a Q1.31 pre-gain, a shift, and five coefficients in Q2.30 ------------ */

static const char *const q30_names[] = {EQ_Q30_COEF_NAMES};

static const double q30_step = 0x1p-30;
static const double q31_step = 0x1p-31;

static eq_grids q30_grids(const eq_scaled_biquad *wanted, const eq_coef_settings *settings)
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

static void q30_encode(const eq_scaled_biquad *values, const eq_grids *grids, void *coefs)
{
    const eq_biquad *biquad = &values->biquad;
    *(eq_m4_q30_section *)coefs = (eq_m4_q30_section){
        .g = (int32_t)fmin(values->pregain / q31_step, EQ_M4_UNITY),
        .shift = ilogb(grids->b.step / q30_step),
        .b0 = (int32_t)(biquad->b0 / grids->b.step),
        .b1 = (int32_t)(biquad->b1 / grids->b.step),
        .b2 = (int32_t)(biquad->b2 / grids->b.step),
        .a1 = (int32_t)(-biquad->a1 / q30_step),
        .a2 = (int32_t)(-biquad->a2 / q30_step),
    };
}

static eq_scaled_biquad q30_decode(const void *coefs, const eq_coef_settings *settings)
{
    (void)settings;
    const eq_m4_q30_section *section = coefs;
    double b_step = ldexp(q30_step, section->shift);
    return (eq_scaled_biquad){
        .pregain = section->g == EQ_M4_UNITY ? 1 : section->g * q31_step,
        .biquad = {section->b0 * b_step, section->b1 * b_step, section->b2 * b_step,
                   section->a1 * -q30_step, section->a2 * -q30_step},
    };
}

const eq_coef_format eq_coefs_q30 = {
    .type = EQ_COEF_INT32,
    .coef_count = EQ_COUNT(q30_names),
    .coef_names = q30_names,
    .section_bytes = sizeof(eq_m4_q30_section),
    .has_pregain = true,
    .numerator_limit = INT32_MAX * 0x1p-27,
    .gain_limit = 4, /* int32 wraps at 4, and spdp at 8 */
    .grids = q30_grids,
    .encode = q30_encode,
    .decode = q30_decode,
};

/* ---- eq_m4_cmsis_section: five coefficients of 16 or 32 bits --------------------------------- */

/* There is no pre-gain. All sections of an image share one post-shift, so a large coefficient
 * anywhere costs every pole a bit. */

static const char *const cmsis_names[] = {EQ_BIQUAD_COEF_NAMES};

static eq_grids cmsis_grids(int bits, uint32_t post_shift)
{
    eq_grid grid = eq_fixed_grid(bits, bits - 1 - (int)post_shift);
    eq_grid negated = eq_negated_grid(grid);
    return (eq_grids){
        .pregain = {.range = {1, 1}}, .b = grid, .b1 = grid, .a1 = negated, .a2 = negated};
}

/* The smallest post-shift that holds a section. A stable a1 is within 2, so a post-shift of 1
 * always does for the poles: an a1 that rounds up to 2 is clamped. */
static uint32_t cmsis_post_shift(int bits, const eq_biquad *c)
{
    for (uint32_t post_shift = 0; post_shift < EQ_M4_MAX_SHIFT; post_shift++) {
        eq_grids grids = cmsis_grids(bits, post_shift);
        bool poles_fit =
            post_shift > 0 || (eq_grid_fits(&grids.a1, c->a1) && eq_grid_fits(&grids.a2, c->a2));
        if (poles_fit && eq_grids_fit_numerator(&grids, c))
            return post_shift;
    }
    return EQ_M4_MAX_SHIFT;
}

static void cmsis_encode(const eq_scaled_biquad *values, const eq_grids *grids, void *coefs)
{
    const eq_biquad *c = &values->biquad;
    double step = grids->b.step;
    *(eq_m4_cmsis_section *)coefs = (eq_m4_cmsis_section){
        (int32_t)(c->b0 / step), (int32_t)(c->b1 / step), (int32_t)(c->b2 / step),
        (int32_t)(-c->a1 / step), (int32_t)(-c->a2 / step)};
}

static eq_scaled_biquad cmsis_decode(int bits, const eq_m4_cmsis_section *c,
                                     const eq_coef_settings *settings)
{
    double step = cmsis_grids(bits, settings->post_shift).b.step;
    return (eq_scaled_biquad){
        1, {c->b0 * step, c->b1 * step, c->b2 * step, c->a1 * -step, c->a2 * -step}};
}

/* The gain limit is just under 4, so that a plain gain needs a post-shift of 2 at most. */
#define CMSIS_FORMAT(name, bits)                                                                   \
    static uint32_t name##_post_shift(const eq_scaled_biquad *wanted)                              \
    {                                                                                              \
        return cmsis_post_shift(bits, &wanted->biquad);                                            \
    }                                                                                              \
    static eq_grids name##_grids(const eq_scaled_biquad *wanted, const eq_coef_settings *settings) \
    {                                                                                              \
        (void)wanted;                                                                              \
        return cmsis_grids(bits, settings->post_shift);                                            \
    }                                                                                              \
    static eq_scaled_biquad name##_decode(const void *coefs, const eq_coef_settings *settings)     \
    {                                                                                              \
        return cmsis_decode(bits, coefs, settings);                                                \
    }                                                                                              \
    const eq_coef_format eq_coefs_cmsis_##name = {                                                 \
        .type = EQ_COEF_INT32,                                                                     \
        .coef_count = EQ_COUNT(cmsis_names),                                                       \
        .coef_names = cmsis_names,                                                                 \
        .section_bytes = sizeof(eq_m4_cmsis_section),                                              \
        .numerator_limit = 8 - 0x1p-12,                                                            \
        .gain_limit = 4 - 0x1p-12,                                                                 \
        .post_shift = name##_post_shift,                                                           \
        .grids = name##_grids,                                                                     \
        .encode = cmsis_encode,                                                                    \
        .decode = name##_decode,                                                                   \
    }

CMSIS_FORMAT(q15, 16);
CMSIS_FORMAT(q31, 32);

/* ---- eq_dsp_section: the simulated DSP ------------------------------------------------------- */

/* As in Neunaber's paper, every coefficient is a fraction, so b1 and a1 are stored halved. */

static const char *const dsp_names[] = {EQ_DSP_COEF_NAMES};

eq_dsp eq_dsp_resolved(eq_dsp dsp)
{
    dsp.state_bits = dsp.state_bits > dsp.word_bits ? dsp.state_bits : dsp.word_bits;
    dsp.b_bits = dsp.b_bits ? dsp.b_bits : dsp.coef_bits;
    dsp.a_bits = dsp.a_bits ? dsp.a_bits : dsp.coef_bits;
    return dsp;
}

static eq_grids dsp_grids_at(const eq_dsp *dsp, int shift, int halved)
{
    int b_bits = (int)dsp->b_bits;
    int a_bits = (int)dsp->a_bits;
    return (eq_grids){
        .pregain = {.step = ldexp(1, 1 - b_bits), .range = {0, 1}},
        .b = eq_fixed_grid(b_bits, b_bits - 1 - shift),
        .b1 = eq_fixed_grid(b_bits, b_bits - 1 - shift - halved),
        .a1 = eq_negated_grid(eq_fixed_grid(a_bits, a_bits - 1 - halved)),
        .a2 = eq_negated_grid(eq_fixed_grid(a_bits, a_bits - 1)),
    };
}

static eq_grids dsp_grids(const eq_scaled_biquad *wanted, const eq_coef_settings *settings)
{
    int halved = !eq_biquad_is_first_order(&wanted->biquad);
    eq_grids grids = dsp_grids_at(&settings->dsp, 0, halved);
    for (int shift = 1;
         shift <= EQ_M4_MAX_SHIFT && !eq_grids_fit_numerator(&grids, &wanted->biquad); shift++)
        grids = dsp_grids_at(&settings->dsp, shift, halved);
    return grids;
}

static void dsp_encode(const eq_scaled_biquad *values, const eq_grids *grids, void *coefs)
{
    const eq_biquad *c = &values->biquad;
    *(eq_dsp_section *)coefs = (eq_dsp_section){
        .g = (int32_t)(-values->pregain / grids->pregain.step),
        .shift = ilogb(grids->b.step / grids->pregain.step),
        .halved = grids->b1.step > grids->b.step,
        .b0 = (int32_t)(c->b0 / grids->b.step),
        .b1 = (int32_t)(c->b1 / grids->b1.step),
        .b2 = (int32_t)(c->b2 / grids->b.step),
        .a1 = (int32_t)(-c->a1 / grids->a1.step),
        .a2 = (int32_t)(-c->a2 / grids->a2.step),
    };
}

static eq_scaled_biquad dsp_decode(const void *coefs, const eq_coef_settings *settings)
{
    const eq_dsp_section *c = coefs;
    eq_grids grids = dsp_grids_at(&settings->dsp, c->shift, c->halved);
    return (eq_scaled_biquad){
        .pregain = fabs(c->g * grids.pregain.step),
        .biquad = {c->b0 * grids.b.step, c->b1 * grids.b1.step, c->b2 * grids.b.step,
                   c->a1 * -grids.a1.step, c->a2 * -grids.a2.step},
    };
}

const eq_coef_format eq_coefs_dsp = {
    .type = EQ_COEF_INT32,
    .coef_count = EQ_COUNT(dsp_names),
    .coef_names = dsp_names,
    .section_bytes = sizeof(eq_dsp_section),
    .has_pregain = true,
    .is_simulated = true,
    .numerator_limit = 8 - 0x1p-4, /* the largest at 8 bits */
    .gain_limit = HUGE_VAL,
    .grids = dsp_grids,
    .encode = dsp_encode,
    .decode = dsp_decode,
};

/* ---- Other makers' devices ------------------------------------------------------------------- */

/* Five coefficients with a fixed binary point, and no pre-gain or shift. They are stored as an
 * eq_dsp_section, so that the simulated DSP can stand in for the device. */

/* The device's interface negates a1 and a2, so they must avoid the most negative value. */
static eq_grids device_grids_at(int bits, int fraction_bits)
{
    eq_grid b = eq_fixed_grid(bits, fraction_bits);
    eq_grid a = {.step = b.step, .range = {-b.range.max, b.range.max}};
    return (eq_grids){.pregain = {.range = {1, 1}}, .b = b, .b1 = b, .a1 = a, .a2 = a};
}

static void device_encode(const eq_scaled_biquad *values, const eq_grids *grids, void *coefs)
{
    const eq_biquad *c = &values->biquad;
    double one = 1 / grids->b.step;
    *(eq_dsp_section *)coefs = (eq_dsp_section){
        .g = (int32_t)-one,
        .b0 = (int32_t)(c->b0 * one),
        .b1 = (int32_t)(c->b1 * one),
        .b2 = (int32_t)(c->b2 * one),
        .a1 = (int32_t)(-c->a1 * one),
        .a2 = (int32_t)(-c->a2 * one),
    };
}

static eq_scaled_biquad device_decode(const void *coefs, const eq_coef_settings *settings)
{
    const eq_dsp_section *c = coefs;
    double step = ldexp(1, 1 - (int)settings->dsp.coef_bits);
    return (eq_scaled_biquad){
        1, {c->b0 * step, c->b1 * step, c->b2 * step, c->a1 * -step, c->a2 * -step}};
}

/* The kernel counts only a coefficient's sign and fraction as its width. The numerator's limit is
 * one step above the largest coefficient, to which it is then clamped; otherwise, making up for a
 * halved numerator would take two sections. */
#define DEVICE_FORMAT(name, bits, fraction_bits, max_gain, ...)                                    \
    static eq_grids name##_grids(const eq_scaled_biquad *wanted, const eq_coef_settings *settings) \
    {                                                                                              \
        (void)wanted;                                                                              \
        (void)settings;                                                                            \
        return device_grids_at(bits, fraction_bits);                                               \
    }                                                                                              \
    const eq_coef_format eq_coefs_##name = {                                                       \
        .type = EQ_COEF_INT32,                                                                     \
        .coef_count = EQ_COUNT(dsp_names),                                                         \
        .coef_names = dsp_names,                                                                   \
        .section_bytes = sizeof(eq_dsp_section),                                                   \
        .device = &(const eq_dsp){.coef_bits = (fraction_bits) + 1, __VA_ARGS__},                  \
        .numerator_limit = 1 << ((bits)-1 - (fraction_bits)),                                      \
        .gain_limit = (max_gain),                                                                  \
        .grids = name##_grids,                                                                     \
        .encode = device_encode,                                                                   \
        .decode = device_decode,                                                                   \
    }

/* SigmaDSP samples have the same step as the coefficients. The kernel's products leave room for 32
 * bits of feedback, which second-order error feedback makes as quiet as double precision. */
DEVICE_FORMAT(sigma_5_23, 28, 23, HUGE_VAL, .word_bits = 24, .state_bits = 32, .error_feedback = 2);
DEVICE_FORMAT(sigma_8_24, 32, 24, HUGE_VAL, .word_bits = 25, .state_bits = 32, .error_feedback = 2);

/* The Teensy has a kernel of its own. Its sum has 2 bits above a sample, beyond which it wraps. */
DEVICE_FORMAT(teensy, 32, 30, 4, .word_bits = 16);
