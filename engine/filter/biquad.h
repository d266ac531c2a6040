/* Second-order sections in doubles, cascades of them, and their complex frequency response. */
#ifndef ENGINE_FILTER_BIQUAD_H
#define ENGINE_FILTER_BIQUAD_H

#include <complex.h>
#include <math.h>
#include <stdbool.h>
#include <stddef.h>

#include "engine/base/limits.h"

/* glibc defines CMPLX and CMPLXL only for GCC. */
#ifndef CMPLX
#define CMPLX(x, y) __builtin_complex((double)(x), (double)(y))
#define CMPLXL(x, y) __builtin_complex((long double)(x), (long double)(y))
#endif

/* Textbook signs: y = b0 x + b1 x1 + b2 x2 - a1 y1 - a2 y2. */
typedef struct {
    double b0, b1, b2, a1, a2;
} eq_biquad;

/* How a section is connected to the others. A channel's sections are sorted in this order. */
typedef enum {
    EQ_JOIN_SERIES,
    EQ_JOIN_BRANCH, /* filters the output of the series sections, and adds to the sum */
    EQ_JOIN_TAPS,   /* adds to the sum as the next three taps of a FIR filter */
} eq_join;

const char *eq_join_name(eq_join join);

enum {
    EQ_TAPS_PER_SECTION = 3
};

/* One channel's transfer function: a gain, and sections in series. In a parallel structure the last
 * `summed_count` sections are summed, and their sum is in series with the rest. */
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

/* The level given to a gain of zero, so that no curve holds an infinity. */
#define EQ_SILENCE_DB (-400.0)

double eq_db_to_gain(double gain_db);
double eq_gain_to_db(double gain);
double eq_power_to_db(double power);

eq_angle eq_angle_at(double freq_hz, double rate_hz);

typedef struct {
    double real, imaginary;
} eq_phasor;

/* c0 z + c1 + c2/z: a section's numerator or denominator, without the delay that cancels between
 * the two. The real part, (c0 + c2) cos w + c1, is expanded about w = 0, where the sum of the
 * coefficients is tiny and cos w would round it away. */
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

/* The signed gains at DC and at Nyquist. Infinite or NaN if a pole lies there. */
double eq_biquad_dc_gain(const eq_biquad *biquad);
double eq_biquad_nyquist_gain(const eq_biquad *biquad);

/* Whether every coefficient but b0 is zero. */
bool eq_biquad_is_gain(const eq_biquad *biquad);

/* The radius of the pole that is further from the origin. */
double eq_biquad_pole_radius(const eq_biquad *biquad);

bool eq_biquad_has_poles(const eq_biquad *biquad);
bool eq_biquad_is_first_order(const eq_biquad *biquad);

/* Whether the zeros cancel the poles exactly, at a gain of 1. */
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

/* The section's poles with a numerator of 1: the path from its accumulator to its output. */
static inline eq_biquad eq_biquad_feedback(const eq_biquad *biquad)
{
    return (eq_biquad){.b0 = 1, .a1 = biquad->a1, .a2 = biquad->a2};
}

eq_cascade eq_cascade_of(double gain, const eq_biquad *biquad);

/* Sections must be appended in the order of eq_join. A summed section has a pre-gain of 1. */
void eq_cascade_append(eq_cascade *cascade, double pregain, const eq_biquad *biquad, eq_join join);

/* Adds a section after the others in series, and so before any sum. The cascade must have room. */
void eq_cascade_add_series(eq_cascade *cascade, double pregain, const eq_biquad *biquad);

/* The number of sections in series, which is also the index of the first summed section. */
static inline size_t eq_cascade_series_count(const eq_cascade *cascade)
{
    return cascade->count - cascade->summed_count;
}

/* The delay of a section's input, in samples. Only taps after the first three have one. */
size_t eq_cascade_tap_delay(const eq_cascade *cascade, size_t index);

/* The response of one summed section, and of the whole sum. A cascade without a sum gives 1. */
double complex eq_cascade_term_at(const eq_cascade *cascade, size_t index, eq_angle angle);
double complex eq_cascade_sum_at(const eq_cascade *cascade, eq_angle angle);

/* The complex response of the whole cascade. */
double complex eq_cascade_at(const eq_cascade *cascade, eq_angle angle);

#endif
