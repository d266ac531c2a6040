/* A float rounds each product and each sum by a share of its size, so the error's power is a share
 * of the powers of all those results. */
#include "engine/kernel/rounding_noise.h"

#include <math.h>

enum {
    X = 1 << 0,
    X1 = 1 << 1,
    X2 = 1 << 2,
    Y1 = 1 << 3,
    Y2 = 1 << 4,
    ALL_TAPS = (1 << EQ_OPERAND_COUNT) - 1,
};

/* Of the sum of some taps' products. */
static double power_of(const eq_rounding_context *site, const double *weights, unsigned taps)
{
    double power = 0;
    for (unsigned i = 0; i < EQ_OPERAND_COUNT; i++)
        for (unsigned j = 0; j < EQ_OPERAND_COUNT; j++)
            if ((taps >> i & 1) && (taps >> j & 1))
                power += weights[i] * weights[j] * site->covariance[i][j];
    return fmax(power, 0);
}

/* `order` lists the taps as they are added up. A product with a power of two is exact, and so is a
 * sum with nothing. */
static double rounded_power(const eq_rounding_context *site, const double *weights,
                            const unsigned *order)
{
    double power = 0;
    unsigned summed = 0;
    for (size_t i = 0; i < EQ_OPERAND_COUNT; i++) {
        int exponent;
        double weight = weights[ilogb(order[i])];
        if (weight == 0)
            continue;
        power += fabs(frexp(weight, &exponent)) == 0.5 ? 0 : power_of(site, weights, order[i]);
        power += summed ? power_of(site, weights, summed | order[i]) : 0;
        summed |= order[i];
    }
    return power;
}

static eq_rounding float_rounding(const eq_rounding_context *site, const unsigned *order)
{
    const eq_biquad *c = &site->values.biquad;
    const double weights[EQ_OPERAND_COUNT] = {c->b0, c->b1, c->b2, -c->a1, -c->a2};
    return (eq_rounding){
        .input.power = site->is_first ? EQ_FLOAT_ERROR_SHARE * site->covariance[0][0] : 0,
        .loop.power = order ? EQ_FLOAT_ERROR_SHARE * rounded_power(site, weights, order) : 0,
        .output.power = order ? 0 : EQ_FLOAT_ERROR_SHARE * power_of(site, weights, ALL_TAPS),
    };
}

eq_rounding eq_rounding_f32(const eq_rounding_context *site)
{
    return float_rounding(site, (const unsigned[]){X, X1, X2, Y1, Y2});
}

/* The transposed form adds up the same products, the oldest first. */
eq_rounding eq_rounding_f32_df2t(const eq_rounding_context *site)
{
    return float_rounding(site, (const unsigned[]){X2, Y2, X1, Y1, X});
}

eq_rounding eq_rounding_f32_acc64(const eq_rounding_context *site)
{
    return float_rounding(site, NULL);
}

/* An all-pass step rounds a difference, its product with lambda, and a sum as loud as r0. */
eq_rounding eq_rounding_f32_warped(const eq_rounding_context *site)
{
    static const unsigned order[] = {X, X1, X2, Y1, Y2};
    const eq_warped *w = &site->warped;
    const double feedback[EQ_OPERAND_COUNT] = {w->g, w->a[0], w->a[1], w->a[2], 0};
    const double output[EQ_OPERAND_COUNT] = {0, w->b[0], w->b[1], w->b[2], 0};
    const double difference = power_of(site, (const double[]){0, 0, 1, 0, -1}, ALL_TAPS);
    return (eq_rounding){
        .input.power = site->is_first ? EQ_FLOAT_ERROR_SHARE * site->covariance[0][0] : 0,
        .loop.power = EQ_FLOAT_ERROR_SHARE * rounded_power(site, feedback, order),
        .allpass.power = EQ_FLOAT_ERROR_SHARE *
                         ((1 + w->lambda * w->lambda) * difference + site->covariance[1][1]),
        .output.power = EQ_FLOAT_ERROR_SHARE * rounded_power(site, output, order),
    };
}
