/* A second-order section in doubles, and its frequency response. */
#ifndef ENGINE_FILTER_BIQUAD_H
#define ENGINE_FILTER_BIQUAD_H

#include <complex.h>
#include <math.h>
#include <stdbool.h>
#include <stddef.h>

#include "engine/base/limits.h"

/* glibc gives these to GCC alone. */
#ifndef CMPLX
#define CMPLX(x, y) __builtin_complex((double)(x), (double)(y))
#define CMPLXL(x, y) __builtin_complex((long double)(x), (long double)(y))
#endif

/* Textbook signs: y = b0 x + b1 x1 + b2 x2 - a1 y1 - a2 y2. */
typedef struct {
    double b0, b1, b2, a1, a2;
} eq_biquad;

/* How a section is joined to the others. A channel has them in this order. */
typedef enum {
    EQ_JOIN_SERIES,
    EQ_JOIN_BRANCH, /* it filters what the sections in series give, and adds to the output */
    EQ_JOIN_TAPS,   /* likewise, as the next three taps of a FIR filter */
} eq_join;

const char *eq_join_name(eq_join join);

enum {
    EQ_TAPS_PER_SECTION = 3
};

/* One channel's transfer function: a gain and sections in series. In a parallel structure, the last
 * few are summed, and that sum is in series with the others. */
typedef struct {
    double gain;
    size_t count;
    size_t summed_count; /* branches and taps */
    size_t taps_count;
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
double eq_power_to_db(double power);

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

/* Added to a denominator's power, so that a pole on the unit circle gives no infinity. */
#define EQ_MIN_POWER 1e-60

/* The squared magnitude. */
static inline double eq_biquad_power(const eq_biquad *biquad, eq_angle angle)
{
    eq_phasor b = eq_quadratic_at(biquad->b0, biquad->b1, biquad->b2, angle);
    eq_phasor a = eq_quadratic_at(1, biquad->a1, biquad->a2, angle);
    return eq_phasor_dot(b, b) / (eq_phasor_dot(a, a) + EQ_MIN_POWER);
}

double complex eq_biquad_at(const eq_biquad *biquad, eq_angle angle);

static inline double eq_power_of(double complex value)
{
    return creal(value) * creal(value) + cimag(value) * cimag(value);
}

/* With their signs. Infinite or NaN for a pole there. */
double eq_biquad_dc_gain(const eq_biquad *biquad);
double eq_biquad_nyquist_gain(const eq_biquad *biquad);

/* Whether all but b0 are zero. */
bool eq_biquad_is_gain(const eq_biquad *biquad);

/* Of the pole that is further from the origin. */
double eq_biquad_pole_radius(const eq_biquad *biquad);

bool eq_biquad_has_poles(const eq_biquad *biquad);
bool eq_biquad_is_first_order(const eq_biquad *biquad);

/* Whether its zeros cancel its poles exactly, at a gain of 1. */
bool eq_biquad_is_identity(const eq_biquad *biquad);

bool eq_biquad_equal(const eq_biquad *a, const eq_biquad *b);

/* Whether both poles are strictly inside the unit circle. */
static inline bool eq_biquad_is_stable(const eq_biquad *biquad)
{
    return fabs(biquad->a2) < 1 && fabs(biquad->a1) < 1 + biquad->a2;
}

/* The largest of |b0|, |b1| and |b2|. */
double eq_biquad_max_b(const eq_biquad *biquad);

eq_biquad eq_biquad_scaled(const eq_biquad *biquad, double gain);

/* The same poles under a numerator of 1: the way from the section's sum to its output. */
static inline eq_biquad eq_biquad_feedback(const eq_biquad *biquad)
{
    return (eq_biquad){.b0 = 1, .a1 = biquad->a1, .a2 = biquad->a2};
}

eq_cascade eq_cascade_of(double gain, const eq_biquad *biquad);

/* Sections come in the order of their joins. A summed one has a pre-gain of 1. */
void eq_cascade_append(eq_cascade *cascade, double pregain, const eq_biquad *biquad, eq_join join);

/* Also the index of the first section that is summed. */
static inline size_t eq_cascade_series_count(const eq_cascade *cascade)
{
    return cascade->count - cascade->summed_count;
}

/* How many samples late section `index` gets its input: 0 but for taps. */
size_t eq_cascade_tap_delay(const eq_cascade *cascade, size_t index);

/* What a summed section adds to the sum, and the whole sum, which is 1 where there is none. */
double complex eq_cascade_term_at(const eq_cascade *cascade, size_t index, eq_angle angle);
double complex eq_cascade_sum_at(const eq_cascade *cascade, eq_angle angle);

/* The complex response of the whole cascade. */
double complex eq_cascade_at(const eq_cascade *cascade, eq_angle angle);

#endif
