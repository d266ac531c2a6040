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

double eq_biquad_dc_gain(const eq_biquad *biquad)
{
    return (biquad->b0 + biquad->b1 + biquad->b2) / (1 + biquad->a1 + biquad->a2);
}

double eq_biquad_nyquist_gain(const eq_biquad *biquad)
{
    return (biquad->b0 - biquad->b1 + biquad->b2) / (1 - biquad->a1 + biquad->a2);
}

bool eq_biquad_is_first_order(const eq_biquad *biquad)
{
    return biquad->b2 == 0 && biquad->a2 == 0;
}

bool eq_biquad_equal(const eq_biquad *a, const eq_biquad *b)
{
    return a->b0 == b->b0 && a->b1 == b->b1 && a->b2 == b->b2 && a->a1 == b->a1 && a->a2 == b->a2;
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

eq_cascade eq_cascade_of(double gain, const eq_biquad *biquad)
{
    return (eq_cascade){.gain = gain, .count = 1, .biquads = {*biquad}};
}
