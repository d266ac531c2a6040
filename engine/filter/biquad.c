#include "engine/filter/biquad.h"

double eq_db_to_gain(double gain_db)
{
    return pow(10, gain_db / 20);
}

double eq_gain_to_db(double gain)
{
    return fmax(20 * log10(fabs(gain)), EQ_SILENCE_DB);
}

double eq_power_to_db(double power)
{
    return eq_gain_to_db(sqrt(power));
}

eq_angle eq_angle_at(double freq_hz, double rate_hz)
{
    double half_w = M_PI * freq_hz / rate_hz;
    double half_sine = sin(half_w);
    return (eq_angle){.versine = 2 * half_sine * half_sine, .sine = 2 * half_sine * cos(half_w)};
}

double complex eq_biquad_at(const eq_biquad *biquad, eq_angle angle)
{
    eq_phasor b = eq_quadratic_at(biquad->b0, biquad->b1, biquad->b2, angle);
    eq_phasor a = eq_quadratic_at(1, biquad->a1, biquad->a2, angle);
    double scale = 1 / (eq_phasor_dot(a, a) + EQ_MIN_POWER);
    return scale * eq_phasor_dot(a, b) +
           I * (scale * (a.real * b.imaginary - a.imaginary * b.real));
}

double eq_biquad_dc_gain(const eq_biquad *biquad)
{
    return (biquad->b0 + biquad->b1 + biquad->b2) / (1 + biquad->a1 + biquad->a2);
}

double eq_biquad_nyquist_gain(const eq_biquad *biquad)
{
    return (biquad->b0 - biquad->b1 + biquad->b2) / (1 - biquad->a1 + biquad->a2);
}

bool eq_biquad_is_gain(const eq_biquad *biquad)
{
    return eq_biquad_equal(biquad, &(eq_biquad){.b0 = biquad->b0});
}

double eq_biquad_pole_radius(const eq_biquad *biquad)
{
    const double discriminant = biquad->a1 * biquad->a1 - 4 * biquad->a2;
    return discriminant < 0 ? sqrt(biquad->a2) : (fabs(biquad->a1) + sqrt(discriminant)) / 2;
}

bool eq_biquad_has_poles(const eq_biquad *biquad)
{
    return biquad->a1 != 0 || biquad->a2 != 0;
}

bool eq_biquad_is_first_order(const eq_biquad *biquad)
{
    return biquad->b2 == 0 && biquad->a2 == 0;
}

bool eq_biquad_is_identity(const eq_biquad *biquad)
{
    return biquad->b0 == 1 && biquad->b1 == biquad->a1 && biquad->b2 == biquad->a2;
}

bool eq_biquad_equal(const eq_biquad *a, const eq_biquad *b)
{
    return a->b0 == b->b0 && a->b1 == b->b1 && a->b2 == b->b2 && a->a1 == b->a1 && a->a2 == b->a2;
}

double eq_biquad_max_b(const eq_biquad *biquad)
{
    return fmax(fabs(biquad->b0), fmax(fabs(biquad->b1), fabs(biquad->b2)));
}

eq_biquad eq_biquad_scaled(const eq_biquad *biquad, double gain)
{
    return (eq_biquad){gain * biquad->b0, gain * biquad->b1, gain * biquad->b2, biquad->a1,
                       biquad->a2};
}

const char *eq_join_name(eq_join join)
{
    static const char *const names[] = {"series", "branch", "taps"};
    return names[join];
}

eq_cascade eq_cascade_of(double gain, const eq_biquad *biquad)
{
    return (eq_cascade){.gain = gain, .count = 1, .biquads = {*biquad}};
}

void eq_cascade_append(eq_cascade *cascade, double pregain, const eq_biquad *biquad, eq_join join)
{
    cascade->gain *= pregain;
    cascade->biquads[cascade->count++] = *biquad;
    cascade->summed_count += join != EQ_JOIN_SERIES;
    cascade->taps_count += join == EQ_JOIN_TAPS;
}

void eq_cascade_add_series(eq_cascade *cascade, double pregain, const eq_biquad *biquad)
{
    const size_t index = eq_cascade_series_count(cascade);
    for (size_t i = cascade->count++; i > index; i--)
        cascade->biquads[i] = cascade->biquads[i - 1];
    cascade->biquads[index] = *biquad;
    cascade->gain *= pregain;
}

size_t eq_cascade_tap_delay(const eq_cascade *cascade, size_t index)
{
    size_t first = cascade->count - cascade->taps_count;
    return index > first ? EQ_TAPS_PER_SECTION * (index - first) : 0;
}

double complex eq_cascade_term_at(const eq_cascade *cascade, size_t index, eq_angle angle)
{
    double complex term = eq_biquad_at(&cascade->biquads[index], angle);
    double delay = (double)eq_cascade_tap_delay(cascade, index);
    return delay > 0 ? term * cexp(I * (-delay * atan2(angle.sine, 1 - angle.versine))) : term;
}

double complex eq_cascade_sum_at(const eq_cascade *cascade, eq_angle angle)
{
    double complex sum = cascade->summed_count == 0;
    for (size_t i = eq_cascade_series_count(cascade); i < cascade->count; i++)
        sum += eq_cascade_term_at(cascade, i, angle);
    return sum;
}

double complex eq_cascade_at(const eq_cascade *cascade, eq_angle angle)
{
    double complex response = cascade->gain * eq_cascade_sum_at(cascade, angle);
    for (size_t i = 0; i < eq_cascade_series_count(cascade); i++)
        response *= eq_biquad_at(&cascade->biquads[i], angle);
    return response;
}
