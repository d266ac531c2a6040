/* Neunaber's forced DC gain: the numerator is rounded, and the poles are solved from it. A shelf
 * gives up a little of its frequency and Q for the gain that it was asked for. */
#include "engine/quantize/quantize.h"

#include <math.h>

eq_values eq_force_dc(const eq_quantize_job *job, eq_forcing forcing)
{
    eq_values values = eq_quantize_round(job);
    eq_biquad *c = &values.biquad;
    double at_dc = (c->b0 + c->b1 + c->b2) / eq_biquad_dc_gain(&job->section->biquad);
    double at_nyquist = (c->b0 - c->b1 + c->b2) / eq_biquad_nyquist_gain(&job->section->biquad);

    if (forcing == EQ_FORCE_A1) {
        c->a1 = at_dc - 1 - c->a2;
    } else if (forcing == EQ_FORCE_A2) {
        c->a2 = at_dc - 1 - c->a1;
    } else {
        c->a1 = (at_dc - at_nyquist) / 2;
        c->a2 = (at_dc + at_nyquist) / 2 - 1;
    }
    *c = eq_grids_round(&job->grids, c);
    return values;
}

eq_values eq_quantize_forced_dc(const eq_quantize_job *job)
{
    /* Condition 47. The poles are under a quarter of the rate just when a1 is negative. */
    const eq_biquad *ideal = &job->section->biquad;
    bool suits = job->section->shape == EQ_SHAPE_SHELF && !eq_biquad_is_first_order(ideal) &&
                 ideal->a1 < 0 &&
                 16 * fabs(eq_biquad_dc_gain(ideal)) >= fabs(eq_biquad_nyquist_gain(ideal));
    if (suits) {
        eq_values forced = eq_force_dc(job, EQ_FORCE_A2);
        if (eq_biquad_is_stable(&forced.biquad))
            return forced;
    }
    return eq_quantize_round(job);
}
