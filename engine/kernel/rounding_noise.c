/* A fixed-point rounding adds step^2 / 12, unless what it rounds is itself coarse: dropping three
 * bits of a sample has eight outcomes, and a product with 1 or 2 has no bits to drop. So each
 * source is reckoned from the step and from the grain of its operand. */
#include "engine/kernel/rounding_noise.h"

#include <math.h>

#include "engine/cortex_m4/eq_m4_layout.h"

static const double q31_step = 0x1p-31;

/* The largest power of two that divides `value`. */
static double grain_of(double value)
{
    if (value == 0)
        return INFINITY;
    int exponent;
    uint64_t mantissa = (uint64_t)ldexp(frexp(fabs(value), &exponent), 53);
    return ldexp((double)(mantissa & -mantissa), exponent - 53);
}

static eq_error_source floored(double step, double grain)
{
    grain = fmin(grain, step);
    return (eq_error_source){(step * step - grain * grain) / 12, (grain - step) / 2};
}

/* A pre-gain a hair under 1 moves a sample by less than a step. Rounding then only undoes it, and a
 * floor takes a whole step off the positive samples alone. */
static eq_error_source pregain_source(eq_error_source usual, double pregain, double step,
                                      bool rounds)
{
    double moved = (1 - pregain) * eq_db_to_gain(EQ_STIMULUS_DBFS);
    if (pregain == 1 || moved * moved >= step * step / 12)
        return usual;
    if (rounds)
        return (eq_error_source){moved * moved, 0};
    return (eq_error_source){step * step / 4 - step * moved * sqrt(2 / M_PI) + moved * moved,
                             -step / 2};
}

/* A flat section gives back its input exactly, as its products cancel. */
static double products_grain(const eq_biquad *c)
{
    if (eq_biquad_is_identity(c))
        return 1;
    return fmin(fmin(grain_of(c->b0), fmin(grain_of(c->b1), grain_of(c->b2))),
                fmin(grain_of(c->a1), grain_of(c->a2)));
}

/* With 64-bit feedback, any recursion fills all the bits below the output's. */
static eq_rounding wide_feedback(const eq_biquad *c, double input_grain, double sum_step,
                                 int floor_count)
{
    double grain = products_grain(c);
    bool recurs = grain < 1 && eq_biquad_has_poles(c);
    eq_error_source one = floored(sum_step, recurs ? 0 : sum_step);
    return (eq_rounding){
        .loop = {floor_count * one.power, floor_count * one.mean},
        .output = floored(q31_step, recurs ? 0 : input_grain * grain),
    };
}

eq_rounding eq_rounding_spdp(const eq_rounding_context *site)
{
    const eq_m4_q30_section *words = site->words;
    double input_step = ldexp(0x1p-28, -words->shift);
    eq_rounding rounding = wide_feedback(&site->values.biquad, input_step, 0x1p-58, 2);
    rounding.input = floored(input_step, q31_step * grain_of(site->values.pregain));
    return rounding;
}

eq_rounding eq_rounding_dp(const eq_rounding_context *site)
{
    const eq_biquad *c = &site->values.biquad;
    eq_rounding rounding = wide_feedback(c, q31_step * grain_of(site->values.pregain), 0x1p-58, 5);

    /* In a flat section the products cancel but their floors do not, which tips the output's floor.
     */
    if (products_grain(c) == 1 && c->a1 != 0 && site->values.pregain == 1)
        rounding.output.mean = -q31_step;
    return rounding;
}

eq_rounding eq_rounding_cmsis_q31x64(const eq_rounding_context *site)
{
    return wide_feedback(&site->values.biquad, q31_step,
                         ldexp(0x1p-62, (int)site->settings->post_shift), 2);
}

static eq_rounding narrow_feedback(const eq_scaled_biquad *values, double step,
                                   unsigned feedback_order)
{
    return (eq_rounding){
        .input = pregain_source(floored(step, step * grain_of(values->pregain)), values->pregain,
                                step, false),
        .loop = floored(step, step * products_grain(&values->biquad)),
        .feedback_order = feedback_order,
    };
}

eq_rounding eq_rounding_int32(const eq_rounding_context *site)
{
    return narrow_feedback(&site->values, q31_step, 0);
}

eq_rounding eq_rounding_int32_ef(const eq_rounding_context *site)
{
    return narrow_feedback(&site->values, q31_step, 1);
}

eq_rounding eq_rounding_cmsis_q15(const eq_rounding_context *site)
{
    return narrow_feedback(&site->values, 0x1p-15, 0);
}

eq_rounding eq_rounding_cmsis_q31(const eq_rounding_context *site)
{
    return narrow_feedback(&site->values, q31_step, 0);
}

/* Rounding is a floor after adding half a step. */
static eq_error_source dsp_source(const eq_dsp *dsp, double step, double grain)
{
    eq_error_source source = floored(step, grain);
    if (!dsp->truncates && grain < step)
        source.mean += step / 2;
    return source;
}

eq_rounding eq_rounding_dsp(const eq_rounding_context *site)
{
    const eq_dsp *dsp = &site->settings->dsp;
    const eq_biquad *c = &site->values.biquad;
    double step = ldexp(1, 1 - (int)dsp->word_bits);
    double state_step = ldexp(1, 1 - (int)dsp->state_bits);
    double grain = products_grain(c);
    bool recurs = grain < 1 && eq_biquad_has_poles(c);
    double sum_grain = dsp->dithers ? 0 : grain * (recurs ? state_step : step);

    eq_rounding rounding = {
        .input = pregain_source(dsp_source(dsp, step, step * grain_of(site->values.pregain)),
                                site->values.pregain, step, !dsp->truncates),
        .loop = dsp_source(dsp, state_step, sum_grain),
        .output = dsp_source(dsp, step, fmax(state_step, sum_grain)),
        .feedback_order = dsp->error_feedback,
    };
    if (dsp->dithers)
        rounding.loop.power += state_step * state_step / 6;
    return rounding;
}

static eq_rounding warped_rounding(const eq_dsp *dsp, const eq_warped *warped)
{
    double step = ldexp(1, 1 - (int)dsp->word_bits);
    double state_step = ldexp(1, 1 - (int)dsp->state_bits);
    return (eq_rounding){
        .loop = dsp_source(dsp, state_step, 0),
        .allpass = dsp_source(dsp, state_step, state_step * grain_of(warped->lambda)),
        .output = dsp_source(dsp, step, 0),
    };
}

eq_rounding eq_rounding_dsp_warped(const eq_rounding_context *site)
{
    return warped_rounding(&site->settings->dsp, &site->warped);
}

/* The board's nodes round to the nearest, as a simulated DSP of 32 bits does. */
static const eq_dsp q30_nodes = {.word_bits = 32, .state_bits = 32};

eq_rounding eq_rounding_q30_warped(const eq_rounding_context *site)
{
    return warped_rounding(&q30_nodes, &site->warped);
}

eq_rounding eq_rounding_q30_taps(const eq_rounding_context *site)
{
    double grain = q31_step * products_grain(&site->values.biquad);
    return (eq_rounding){.output = dsp_source(&q30_nodes, q31_step, grain)};
}
