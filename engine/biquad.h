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

/* The squared magnitude. Finite even at a pole on the unit circle. */
double eq_biquad_power(const eq_biquad *biquad, eq_angle angle);

/* Whether both poles are strictly inside the unit circle. */
bool eq_biquad_is_stable(const eq_biquad *biquad);

/* The largest of |b0|, |b1| and |b2|. */
double eq_biquad_largest_b(const eq_biquad *biquad);

eq_biquad eq_biquad_scaled(const eq_biquad *biquad, double gain);

#endif
