#include "engine/biquad.h"

#include <math.h>

double eq_db_to_gain(double gain_db)
{
    return pow(10, gain_db / 20);
}

double eq_gain_to_db(double gain)
{
    return fmax(20 * log10(fabs(gain)), EQ_SILENCE_DB);
}

eq_angle eq_angle_at(double freq_hz, double rate_hz)
{
    double half_w = M_PI * freq_hz / rate_hz;
    double half_sine = sin(half_w);
    return (eq_angle){.versine = 2 * half_sine * half_sine, .sine = 2 * half_sine * cos(half_w)};
}

/* |c0 z + c1 + c2/z|^2. Its real part is (c0 + c2) cos w + c1, written about w = 0, where the sum
 * of the coefficients is tiny and cos w would round it away. */
static double quadratic_power(double c0, double c1, double c2, eq_angle angle)
{
    double real = (c0 + c1 + c2) - (c0 + c2) * angle.versine;
    double imaginary = (c0 - c2) * angle.sine;
    return real * real + imaginary * imaginary;
}

double eq_biquad_power(const eq_biquad *biquad, eq_angle angle)
{
    const double least_denominator = 1e-60;
    double numerator = quadratic_power(biquad->b0, biquad->b1, biquad->b2, angle);
    double denominator = quadratic_power(1, biquad->a1, biquad->a2, angle);
    return numerator / (denominator > least_denominator ? denominator : least_denominator);
}

bool eq_biquad_is_stable(const eq_biquad *biquad)
{
    return fabs(biquad->a2) < 1 && fabs(biquad->a1) < 1 + biquad->a2;
}

double eq_biquad_largest_b(const eq_biquad *biquad)
{
    return fmax(fabs(biquad->b0), fmax(fabs(biquad->b1), fabs(biquad->b2)));
}

eq_biquad eq_biquad_scaled(const eq_biquad *biquad, double gain)
{
    return (eq_biquad){gain * biquad->b0, gain * biquad->b1, gain * biquad->b2, biquad->a1,
                       biquad->a2};
}
