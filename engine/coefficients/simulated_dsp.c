/* As in Neunaber's paper, every word is a fraction, so the two that reach 2 are stored halved. */
#include "engine/coefficients/format.h"

#include <math.h>

#include "engine/cortex_m4/eq_m4_layout.h"

static const char *const names[] = {EQ_DSP_COEF_NAMES};

eq_dsp eq_dsp_resolved(eq_dsp dsp)
{
    dsp.state_bits = dsp.state_bits > dsp.word_bits ? dsp.state_bits : dsp.word_bits;
    dsp.b_bits = dsp.b_bits ? dsp.b_bits : dsp.coef_bits;
    dsp.a_bits = dsp.a_bits ? dsp.a_bits : dsp.coef_bits;
    return dsp;
}

const char *eq_dsp_remedy_name(const eq_dsp *dsp)
{
    if (dsp->error_feedback || dsp->dithers)
        return dsp->error_feedback ? "error-feedback" : "dither";
    return dsp->centre_clip_lsb ? "centre-clip" : dsp->gate_dbfs ? "gate" : NULL;
}

static eq_grids grids_at(const eq_dsp *dsp, int shift, int halved)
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

static eq_grids grids_for(const eq_scaled_biquad *wanted, const eq_coef_settings *settings)
{
    int halved = !eq_biquad_is_first_order(&wanted->biquad);
    eq_grids grids = grids_at(&settings->dsp, 0, halved);
    for (int shift = 1;
         shift <= EQ_M4_MAX_SHIFT && !eq_grids_fit_numerator(&grids, &wanted->biquad); shift++)
        grids = grids_at(&settings->dsp, shift, halved);
    return grids;
}

static void encode(const eq_scaled_biquad *values, const eq_grids *grids, void *words)
{
    const eq_biquad *c = &values->biquad;
    *(eq_dsp_section *)words = (eq_dsp_section){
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

static eq_scaled_biquad decode(const void *words, const eq_coef_settings *settings)
{
    const eq_dsp_section *c = words;
    eq_grids grids = grids_at(&settings->dsp, c->shift, c->halved);
    return (eq_scaled_biquad){
        .pregain = fabs(c->g * grids.pregain.step),
        .biquad = {c->b0 * grids.b.step, c->b1 * grids.b1.step, c->b2 * grids.b.step,
                   c->a1 * -grids.a1.step, c->a2 * -grids.a2.step},
    };
}

const eq_coef_format eq_coefs_dsp = {
    .type = EQ_COEF_INT32,
    .coef_count = EQ_COUNT(names),
    .coef_names = names,
    .section_bytes = sizeof(eq_dsp_section),
    .has_pregain = true,
    .is_simulated = true,
    .numerator_limit = 8 - 0x1p-4, /* the largest at 8 bits */
    .gain_limit = HUGE_VAL,
    .grids = grids_for,
    .encode = encode,
    .decode = decode,
};
