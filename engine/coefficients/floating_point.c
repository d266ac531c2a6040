/* The floating-point coefficient formats: five doubles, or five floats. As in every format, a1 and
 * a2 are stored negated, so that a kernel only adds. */
#include "engine/coefficients/format.h"

#include <float.h>
#include <math.h>

#include "engine/cortex_m4/eq_m4_layout.h"

static const char *const names[] = {EQ_BIQUAD_COEF_NAMES};

static eq_grids grids_of(eq_grid grid)
{
    return (eq_grids){.pregain = {.range = {1, 1}}, .b = grid, .b1 = grid, .a1 = grid, .a2 = grid};
}

static eq_biquad with_negated_poles(eq_biquad biquad)
{
    return (eq_biquad){biquad.b0, biquad.b1, biquad.b2, 0 - biquad.a1, 0 - biquad.a2};
}

static eq_grids f64_grids(const eq_scaled_biquad *wanted, const eq_coef_settings *settings)
{
    (void)wanted;
    (void)settings;
    return grids_of((eq_grid){.range = {-DBL_MAX, DBL_MAX}, .mantissa_bits = DBL_MANT_DIG});
}

static void f64_encode(const eq_scaled_biquad *values, const eq_grids *grids, void *coefs)
{
    (void)grids;
    *(eq_biquad *)coefs = with_negated_poles(values->biquad);
}

static eq_scaled_biquad f64_decode(const void *coefs, const eq_coef_settings *settings)
{
    (void)settings;
    return (eq_scaled_biquad){1, with_negated_poles(*(const eq_biquad *)coefs)};
}

const eq_coef_format eq_coefs_f64 = {
    .type = EQ_COEF_FLOAT64,
    .coef_count = EQ_COUNT(names),
    .coef_names = names,
    .section_bytes = sizeof(eq_biquad),
    .numerator_limit = DBL_MAX,
    .gain_limit = DBL_MAX,
    .grids = f64_grids,
    .encode = f64_encode,
    .decode = f64_decode,
};

static eq_grids f32_grids(const eq_scaled_biquad *wanted, const eq_coef_settings *settings)
{
    (void)wanted;
    (void)settings;
    return grids_of((eq_grid){.range = {-FLT_MAX, FLT_MAX},
                              .mantissa_bits = FLT_MANT_DIG,
                              .min_magnitude = ldexp(1, EQ_M4_MIN_FLOAT_EXPONENT)});
}

static void f32_encode(const eq_scaled_biquad *values, const eq_grids *grids, void *coefs)
{
    (void)grids;
    eq_biquad c = with_negated_poles(values->biquad);
    *(eq_m4_float_section *)coefs =
        (eq_m4_float_section){(float)c.b0, (float)c.b1, (float)c.b2, (float)c.a1, (float)c.a2};
}

static eq_scaled_biquad f32_decode(const void *coefs, const eq_coef_settings *settings)
{
    (void)settings;
    const eq_m4_float_section *c = coefs;
    return (eq_scaled_biquad){1,
                              with_negated_poles((eq_biquad){c->b0, c->b1, c->b2, c->a1, c->a2})};
}

const eq_coef_format eq_coefs_f32 = {
    .type = EQ_COEF_FLOAT32,
    .coef_count = EQ_COUNT(names),
    .coef_names = names,
    .section_bytes = sizeof(eq_m4_float_section),
    .numerator_limit = FLT_MAX,
    .gain_limit = FLT_MAX,
    .grids = f32_grids,
    .encode = f32_encode,
    .decode = f32_decode,
};
