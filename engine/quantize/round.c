/* Rounding to the nearest word, but never at the cost of a section's defining symmetry: a
 * high-pass whose b's do not sum to zero leaks DC, however close each of them is. */
#include "engine/quantize/quantize.h"

#include <math.h>

/* A DC error this small (0.00001 dB) is not worth the cycles that a pre-gain costs. */
static const double negligible_dc_error = 1e-6;

/* b = k (1, 2 side, 1), or k (1, side) at first order, with k as near to `b0` as leaves room for
 * b1. */
static void set_zeros(const eq_quantize_job *job, eq_biquad *biquad, double b0, double side)
{
    bool is_first_order = eq_biquad_is_first_order(&job->section->biquad);
    double middle = is_first_order ? side : 2 * side;
    double k = eq_grid_round(&job->grids.b, b0);
    if (middle * k > job->grids.b1.range.max)
        k -= copysign(job->grids.b.step, k);
    biquad->b0 = k;
    biquad->b1 = middle * k;
    biquad->b2 = is_first_order ? 0 : k;
}

/* A low-pass's numerator is only a few steps large, so rounding it moves the whole pass band. The
 * pre-gain has far finer steps. As it cannot boost, the numerator goes up a step where it has to.
 */
void eq_correct_lowpass_dc(const eq_quantize_job *job, eq_values *values)
{
    const eq_grids *grids = &job->grids;
    eq_biquad *built = &values->biquad;
    double wanted = job->section->pregain * eq_biquad_dc_gain(&job->section->biquad);
    if (grids->pregain.step == 0 || !eq_biquad_is_stable(built) || wanted == 0 ||
        fabs(values->pregain * eq_biquad_dc_gain(built) / wanted - 1) < negligible_dc_error)
        return;

    double least_b0 = wanted * (1 + built->a1 + built->a2) /
                      (eq_biquad_is_first_order(&job->section->biquad) ? 2 : 4);
    if (fabs(built->b0) < fabs(least_b0))
        set_zeros(job, built,
                  copysign(ceil(fabs(least_b0) / grids->b.step) * grids->b.step, wanted), 1);
    values->pregain = eq_grid_round(&grids->pregain, least_b0 / built->b0);
}

static double round_no_finer(eq_grid grid, const eq_grid *other, double value)
{
    grid.step = fmax(grid.step, other->step);
    if (grid.step > 0)
        grid.range = (eq_range){ceil(grid.range.min / grid.step) * grid.step,
                                floor(grid.range.max / grid.step) * grid.step};
    return eq_grid_round(&grid, value);
}

eq_biquad eq_round_on_shared_steps(const eq_quantize_job *job)
{
    const eq_grids *grids = &job->grids;
    eq_biquad built = eq_grids_round(grids, &job->section->biquad);
    built.a1 = round_no_finer(grids->a1, &grids->b1, job->section->biquad.a1);
    built.a2 = round_no_finer(grids->a2, &grids->b, job->section->biquad.a2);
    return built;
}

/* The numerator is the denominator backwards, times the section's gain. */
static eq_biquad round_allpass(const eq_quantize_job *job)
{
    eq_biquad built = eq_round_on_shared_steps(job);
    if (eq_biquad_is_first_order(&job->section->biquad)) {
        built.b0 = built.b1 * built.a1;
    } else {
        built.b0 = built.b2 * built.a2;
        built.b1 = built.b2 * built.a1;
    }
    return eq_grids_round(&job->grids, &built);
}

eq_values eq_quantize_round(const eq_quantize_job *job)
{
    const eq_section *section = job->section;
    eq_values values = {eq_grid_round(&job->grids.pregain, section->pregain),
                        eq_grids_round(&job->grids, &section->biquad)};

    if (section->shape == EQ_SHAPE_LOWPASS) {
        set_zeros(job, &values.biquad, section->biquad.b0, 1);
        eq_correct_lowpass_dc(job, &values);
    } else if (section->shape == EQ_SHAPE_HIGHPASS) {
        set_zeros(job, &values.biquad, section->biquad.b0, -1);
    } else if (section->shape == EQ_SHAPE_ALLPASS) {
        values.biquad = round_allpass(job);
    }
    return values;
}
