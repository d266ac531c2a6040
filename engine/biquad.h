/* A second-order section in doubles, and its frequency response. */
#ifndef EQ_BIQUAD_H
#define EQ_BIQUAD_H

#include <stdbool.h>
#include <stddef.h>

#include "engine/bounds.h"

/* Textbook signs: y = b0 x + b1 x1 + b2 x2 - a1 y1 - a2 y2. */
typedef struct {
    double b0, b1, b2, a1, a2;
} eq_biquad;

/* One channel's transfer function: a gain and sections in series. */
typedef struct {
    double gain;
    size_t count;
    eq_biquad biquads[EQ_MAX_SECTIONS];
} eq_cascade;

/* A point on the unit circle, in the form that stays accurate for bass at high rates. */
typedef struct {
    double versine; /* 1 - cos w */
    double sine;    /* sin w */
} eq_angle;

/* Stands for the logarithm of zero, so that no curve holds an infinity. */
#define EQ_SILENCE_DB (-400.0)

double eq_db_to_gain(double gain_db);
double eq_gain_to_db(double gain);

eq_angle eq_angle_at(double freq_hz, double rate_hz);

typedef struct {
    double real, imaginary;
} eq_phasor;

/* c0 z + c1 + c2/z: a section's numerator or denominator, less a delay that cancels between them.
 * Its real part is (c0 + c2) cos w + c1, written about w = 0, where the sum of the coefficients is
 * tiny and cos w would round it away. */
static inline eq_phasor eq_quadratic_at(double c0, double c1, double c2, eq_angle angle)
{
    return (eq_phasor){(c0 + c1 + c2) - (c0 + c2) * angle.versine, (c0 - c2) * angle.sine};
}

static inline double eq_phasor_dot(eq_phasor a, eq_phasor b)
{
    return a.real * b.real + a.imaginary * b.imaginary;
}

/* The squared magnitude. Finite even at a pole on the unit circle. */
static inline double eq_biquad_power(const eq_biquad *biquad, eq_angle angle)
{
    const double least_denominator = 1e-60;
    eq_phasor b = eq_quadratic_at(biquad->b0, biquad->b1, biquad->b2, angle);
    eq_phasor a = eq_quadratic_at(1, biquad->a1, biquad->a2, angle);
    return eq_phasor_dot(b, b) / (eq_phasor_dot(a, a) + least_denominator);
}

/* With their signs. Infinite or NaN for a pole there. */
double eq_biquad_dc_gain(const eq_biquad *biquad);
double eq_biquad_nyquist_gain(const eq_biquad *biquad);

bool eq_biquad_is_first_order(const eq_biquad *biquad);
bool eq_biquad_equal(const eq_biquad *a, const eq_biquad *b);

/* Whether both poles are strictly inside the unit circle. */
bool eq_biquad_is_stable(const eq_biquad *biquad);

/* The largest of |b0|, |b1| and |b2|. */
double eq_biquad_largest_b(const eq_biquad *biquad);

eq_biquad eq_biquad_scaled(const eq_biquad *biquad, double gain);

eq_cascade eq_cascade_of(double gain, const eq_biquad *biquad);

#endif
