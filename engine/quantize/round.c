/* Rounding to the nearest word, but never at the cost of a section's defining symmetry: a
 * high-pass whose b's do not sum to zero leaks DC, however close each of them is. */
#include "engine/quantize/quantize.h"

#include <math.h>

/* A DC error this small (0.00001 dB) is not worth the cycles that a pre-gain costs. */
static const double negligible_dc_error = 1e-6;

/* b = k (1, 2 side, 1), with k as near to `b0` as leaves room for b1. */
static void set_double_zero(eq_biquad *biquad, double b0, double side, const eq_grid *grid)
{
    double k = eq_grid_round(grid, b0);
    if (2 * side * k > grid->range.max)
        k -= copysign(grid->step, k);
    biquad->b0 = biquad->b2 = k;
    biquad->b1 = 2 * side * k;
}

static double dc_gain(double pregain, const eq_biquad *biquad)
{
    return pregain * (biquad->b0 + biquad->b1 + biquad->b2) / (1 + biquad->a1 + biquad->a2);
}

/* A low-pass's numerator is only a few steps large, so rounding it moves the whole pass band. The
 * pre-gain has far finer steps and takes that out. As it cannot boost, the numerator goes up a step
 * where it has to. */
static void correct_dc(eq_values *values, const eq_section *section, const eq_grids *grids)
{
    double wanted = dc_gain(section->pregain, &section->biquad);
    double denominator = 1 + values->biquad.a1 + values->biquad.a2;
    if (denominator <= 0 || wanted == 0 ||
        fabs(dc_gain(values->pregain, &values->biquad) / wanted - 1) < negligible_dc_error)
        return;

    double least_b0 = wanted * denominator / 4;
    if (fabs(values->biquad.b0) < fabs(least_b0)) {
        double steps = ceil(fabs(least_b0) / grids->b.step);
        set_double_zero(&values->biquad, copysign(steps * grids->b.step, wanted), 1, &grids->b);
    }
    values->pregain = eq_grid_round(&grids->pregain, least_b0 / values->biquad.b0);
}

eq_values eq_quantize_round(const eq_section *section, const eq_grids *grids)
{
    const eq_biquad *ideal = &section->biquad;
    eq_values values = {
        .pregain = eq_grid_round(&grids->pregain, section->pregain),
        .biquad = {eq_grid_round(&grids->b, ideal->b0), eq_grid_round(&grids->b, ideal->b1),
                   eq_grid_round(&grids->b, ideal->b2), eq_grid_round(&grids->a, ideal->a1),
                   eq_grid_round(&grids->a, ideal->a2)},
    };
    eq_biquad *built = &values.biquad;

    if (section->shape == EQ_SHAPE_LOWPASS) {
        set_double_zero(built, ideal->b0, 1, &grids->b);
        if (grids->pregain.step > 0)
            correct_dc(&values, section, grids);
    } else if (section->shape == EQ_SHAPE_HIGHPASS) {
        set_double_zero(built, ideal->b0, -1, &grids->b);
    } else if (section->shape == EQ_SHAPE_ALLPASS) {
        built->b0 = eq_grid_round(&grids->b, built->b2 * built->a2);
        built->b1 = eq_grid_round(&grids->b, built->b2 * built->a1);
    }
    return values;
}
