/* The quantization methods that have a closed form: rounding, and the three of Neunaber. */
#include "engine/compile/quantize.h"

#include <math.h>

/* ---- round ----------------------------------------------------------------------------------- */

/* Rounds each coefficient to the nearest, but keeps the symmetry that defines the section: a
 * high-pass whose b's do not sum to zero leaks DC, however close each of them is. */

/* A DC error this small (0.00001 dB) is not worth the cycles that a pre-gain costs. */
static const double negligible_dc_error = 1e-6;

/* Sets b = k (1, 2 side, 1), or k (1, side) at first order, with k as near `b0` as b1 allows. */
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
 * pre-gain has far finer steps, but cannot boost, so the numerator is rounded up if need be. */
void eq_correct_lowpass_dc(const eq_quantize_job *job, eq_scaled_biquad *values)
{
    const eq_grids *grids = &job->grids;
    eq_biquad *built = &values->biquad;
    double wanted = job->section->pregain * eq_biquad_dc_gain(&job->section->biquad);
    if (grids->pregain.step == 0 || !eq_biquad_is_stable(built) || wanted == 0 ||
        fabs(values->pregain * eq_biquad_dc_gain(built) / wanted - 1) < negligible_dc_error)
        return;

    double min_b0 = wanted * (1 + built->a1 + built->a2) /
                    (eq_biquad_is_first_order(&job->section->biquad) ? 2 : 4);
    if (fabs(built->b0) < fabs(min_b0))
        set_zeros(job, built, copysign(ceil(fabs(min_b0) / grids->b.step) * grids->b.step, wanted),
                  1);
    values->pregain = eq_grid_round(&grids->pregain, min_b0 / built->b0);
}

void eq_gather_dc_corrections(const eq_quantize_job *jobs, size_t count, eq_scaled_biquad *values)
{
    const double min_correction = 0.9; /* moving it raises the noise of earlier sections by 1 dB */
    double gathered = 1;
    for (size_t i = 1; i < count; i++) {
        const double wanted = values[0].pregain * values[i].pregain;
        const double stored = eq_grid_round(&jobs[0].grids.pregain, wanted);
        if (gathered * values[i].pregain < min_correction ||
            !(fabs(stored - wanted) < negligible_dc_error * wanted))
            continue;
        gathered *= values[i].pregain;
        values[0].pregain = stored;
        values[i].pregain = 1;
    }
}

static double round_no_finer(eq_grid grid, const eq_grid *other, double value)
{
    grid.step = fmax(grid.step, other->step);
    if (grid.step > 0)
        grid.range = (eq_range){ceil(grid.range.min / grid.step) * grid.step,
                                floor(grid.range.max / grid.step) * grid.step};
    return eq_grid_round(&grid, value);
}

/* Rounds a section, with a1 and a2 on steps that the numerator can hold too. */
static eq_biquad round_on_shared_steps(const eq_quantize_job *job)
{
    const eq_grids *grids = &job->grids;
    eq_biquad built = eq_grids_round(grids, &job->section->biquad);
    built.a1 = round_no_finer(grids->a1, &grids->b1, job->section->biquad.a1);
    built.a2 = round_no_finer(grids->a2, &grids->b, job->section->biquad.a2);
    return built;
}

/* An all-pass's numerator is its denominator backwards, times the section's gain. */
static eq_biquad round_allpass(const eq_quantize_job *job)
{
    eq_biquad built = round_on_shared_steps(job);
    if (eq_biquad_is_first_order(&job->section->biquad)) {
        built.b0 = built.b1 * built.a1;
    } else {
        built.b0 = built.b2 * built.a2;
        built.b1 = built.b2 * built.a1;
    }
    return eq_grids_round(&job->grids, &built);
}

eq_scaled_biquad eq_quantize_round(const eq_quantize_job *job)
{
    const eq_section *section = job->section;
    eq_scaled_biquad values = {eq_grid_round(&job->grids.pregain, section->pregain),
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

/* ---- allpass --------------------------------------------------------------------------------- */

/* Neunaber's all-pass quantization (equation 54). A peak is the identity plus a band-pass, so its
 * b's are its a's plus (d, 0, -d). Rounding only d leaves the gain at DC and at Nyquist exact. */

eq_scaled_biquad eq_quantize_allpass(const eq_quantize_job *job)
{
    eq_scaled_biquad values = eq_quantize_round(job);
    if (job->section->shape != EQ_SHAPE_PEAK)
        return values;

    /* If a gain was folded into the b's, their sums can only be rounded to the nearest. */
    double scale = job->section->scale;
    eq_biquad built = round_on_shared_steps(job);
    built.b1 = eq_grid_round(&job->grids.b1, scale * built.a1);
    built.b2 =
        eq_grid_round(&job->grids.b, scale * (1 + built.a1 + built.a2) - built.b0 - built.b1);
    if (eq_biquad_is_stable(&built))
        values.biquad = built;
    return values;
}

/* ---- forced-dc ------------------------------------------------------------------------------- */

/* Neunaber's forced DC gain: the numerator is rounded, and the poles are solved from it. A shelf
 * gives up a little of its frequency and Q for the gain that it was asked for. */

eq_scaled_biquad eq_quantize_forced_dc(const eq_quantize_job *job)
{
    const eq_scaled_biquad rounded = eq_quantize_round(job);
    const eq_biquad *ideal = &job->section->biquad;

    /* Condition 47. The poles are under a quarter of the rate just when a1 is negative. */
    bool suits = job->section->shape == EQ_SHAPE_SHELF && !eq_biquad_is_first_order(ideal) &&
                 ideal->a1 < 0 &&
                 16 * fabs(eq_biquad_dc_gain(ideal)) >= fabs(eq_biquad_nyquist_gain(ideal));
    if (!suits)
        return rounded;

    /* Equation 45, which solves for a2, is the most accurate of the paper's three. */
    eq_biquad c = rounded.biquad;
    c.a2 = (c.b0 + c.b1 + c.b2) / eq_biquad_dc_gain(ideal) - 1 - c.a1;
    c = eq_grids_round(&job->grids, &c);
    return eq_biquad_is_stable(&c) ? (eq_scaled_biquad){rounded.pregain, c} : rounded;
}

/* ---- all-pole -------------------------------------------------------------------------------- */

/* Neunaber's all-pole low-pass (equations 40 to 43). In a bass low-pass the double zero at Nyquist
 * does little. Without it, the numerator can equal 1 + a1 + a2 of the quantized poles exactly. */

eq_scaled_biquad eq_quantize_all_pole(const eq_quantize_job *job)
{
    const eq_section *section = job->section;
    eq_scaled_biquad values = eq_quantize_round(job);
    eq_biquad *built = &values.biquad;
    if (section->shape != EQ_SHAPE_LOWPASS || eq_biquad_is_first_order(&section->biquad) ||
        !(eq_poles_of(&section->biquad).omega < eq_prewarp(1, 500)) || !eq_biquad_is_stable(built))
        return values;

    values.pregain = eq_grid_round(&job->grids.pregain, section->pregain);
    built->b0 = eq_grid_round(&job->grids.b,
                              eq_biquad_dc_gain(&section->biquad) * (1 + built->a1 + built->a2));
    built->b1 = built->b2 = 0;
    return values;
}
