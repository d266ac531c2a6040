/* Neunaber's all-pass quantization (equation 54). A peak is a wire plus a band-pass, so its b's are
 * its a's plus (d, 0, -d). Rounding d alone leaves the gain at DC and at Nyquist exact. */
#include "engine/quantize/quantize.h"

eq_values eq_quantize_allpass(const eq_quantize_job *job)
{
    eq_values values = eq_quantize_round(job);
    if (job->section->shape != EQ_SHAPE_PEAK)
        return values;

    /* Where gain was folded into the b's, the sums can be only as near as their words allow. */
    double scale = job->section->scale;
    eq_biquad built = eq_round_on_shared_steps(job);
    built.b1 = eq_grid_round(&job->grids.b1, scale * built.a1);
    built.b2 =
        eq_grid_round(&job->grids.b, scale * (1 + built.a1 + built.a2) - built.b0 - built.b1);
    if (eq_biquad_is_stable(&built))
        values.biquad = built;
    return values;
}
