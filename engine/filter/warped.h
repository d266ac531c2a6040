/* Warped filters, after Bank and Horváth: a section with each delay replaced by the all-pass D =
 * (1/z - lambda) / (1 - lambda/z). That moves its poles away from z = 1, where they would amplify
 * rounding errors. */
#ifndef ENGINE_FILTER_WARPED_H
#define ENGINE_FILTER_WARPED_H

#include <complex.h>

#include "engine/filter/biquad.h"

#define EQ_LAMBDA_RANGE ((eq_range){-0.9999, 0.9999})

/* A warped section. With a prime for the previous sample:
 *
 *     r0 = g x + a[0] r0' + a[1] r1' + a[2] r2'     r1 = D r0     r2 = D r1
 *     y  = b[0] r0 + b[1] r1 + b[2] r2
 */
typedef struct {
    double lambda;
    double g, a[3], b[3];
} eq_warped;

/* The lambda that moves the poles to a right angle, or a first-order pole to the origin. */
double eq_best_lambda(const eq_biquad *c);

/* The warped form of a section, scaled so that r0, r1 and r2 have a peak gain of `peak`. */
eq_warped eq_warped_of(const eq_biquad *c, double lambda, double peak);

/* The inverse of eq_warped_of. Quantizing the feedback coefficients adds a third pole, about one
 * step from the origin. Only the DC gain of that pole is kept. */
eq_biquad eq_unwarped(const eq_warped *warped);

/* The transfer functions inside a warped section, at one frequency. */
typedef struct {
    double complex allpass;   /* D */
    double complex state;     /* from x to r0 */
    double complex errors[3]; /* from an error in r0, r1 or r2 to y */
} eq_warped_paths;

eq_warped_paths eq_warped_paths_at(const eq_warped *warped, eq_angle angle);

#endif
