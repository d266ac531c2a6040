#include "engine/filter/warped.h"

#include <math.h>

#include "engine/filter/response.h"

typedef struct {
    double c[3];
} quadratic;

double eq_best_lambda(const eq_biquad *c)
{
    if (eq_biquad_is_first_order(c))
        return -c->a1;
    return -c->a1 / (1 + c->a2 + sqrt((1 + c->a1 + c->a2) * (1 - c->a1 + c->a2)));
}

/* c0 + c1/z + c2/z^2 as a polynomial in D, times (1 + lambda D) to the section's order. It goes by
 * way of powers of 1 - 1/z, which keeps the small sums of a bass section accurate. */
static quadratic substituted(double c0, double c1, double c2, double lambda, bool is_first_order)
{
    const double gap = 1 - lambda;
    const double v0 = c0 + c1 + c2, v1 = -(c1 + 2 * c2) * gap, v2 = c2 * gap * gap;
    if (is_first_order)
        return (quadratic){{v0 + v1, v0 * lambda - v1, 0}};
    return (quadratic){
        {v0 + v1 + v2, 2 * lambda * v0 - gap * v1 - 2 * v2, lambda * (lambda * v0 - v1) + v2}};
}

eq_warped eq_warped_of(const eq_biquad *c, double lambda, double peak)
{
    const bool is_first_order = eq_biquad_is_first_order(c);
    const quadratic numerator = substituted(c->b0, c->b1, c->b2, lambda, is_first_order);
    const quadratic denominator = substituted(1, c->a1, c->a2, lambda, is_first_order);
    const eq_biquad poles = {.b0 = 1,
                             .a1 = denominator.c[1] / denominator.c[0],
                             .a2 = denominator.c[2] / denominator.c[0]};

    /* D only distorts the frequency axis, so the peak equals that of the same poles in z. */
    const double scale = eq_db_to_gain(eq_biquad_peak_db(&poles)) / peak;
    const double s1 = poles.a1 - lambda * poles.a2;
    const double g = 1 / (1 - lambda * s1);
    const double out = scale / denominator.c[0];
    return (eq_warped){
        .lambda = lambda,
        .g = g / scale,
        .a = {-g * s1, -g * (lambda * s1 + poles.a2), -g * lambda * poles.a2},
        .b = {out * numerator.c[0], out * numerator.c[1], out * numerator.c[2]},
    };
}

/* A polynomial in D as a polynomial in 1/z, times (1 - lambda/z) to the section's order. */
static quadratic expanded(const double *c, double lambda, bool is_first_order)
{
    if (is_first_order)
        return (quadratic){{c[0] - lambda * c[1], c[1] - lambda * c[0], 0}};
    return (quadratic){{c[0] - lambda * (c[1] - lambda * c[2]),
                        (1 + lambda * lambda) * c[1] - 2 * lambda * (c[0] + c[2]),
                        c[2] - lambda * (c[1] - lambda * c[0])}};
}

eq_biquad eq_unwarped(const eq_warped *w)
{
    const bool is_first_order = w->a[2] == 0 && w->b[2] == 0;
    const quadratic numerator = expanded(w->b, w->lambda, is_first_order);
    const quadratic one = expanded((const double[]){1, 0, 0}, w->lambda, is_first_order);
    const quadratic feedback = expanded(w->a, w->lambda, is_first_order);
    const double k1 = one.c[1] - feedback.c[0], k2 = one.c[2] - feedback.c[1], k3 = -feedback.c[2];

    /* If the third pole is not well clear of the others, its term is added to the previous one. */
    eq_biquad c = {numerator.c[0], numerator.c[1], numerator.c[2], is_first_order ? k1 + k2 : k1,
                   is_first_order ? 0 : k2 + k3};
    double third_pole = 0;
    if (!is_first_order && k2 * k2 > 100 * fabs(k3)) {
        for (int step = 0; step < 8; step++) {
            third_pole = -k3 / c.a2;
            c.a1 = k1 + third_pole;
            c.a2 = k2 + third_pole * c.a1;
        }
    }
    return eq_biquad_scaled(&c, w->g / (1 - third_pole));
}

eq_warped_paths eq_warped_paths_at(const eq_warped *w, eq_angle angle)
{
    const double complex fall = angle.versine + I * angle.sine; /* 1 - 1/z */
    const double complex delay = 1 - fall;
    const double complex leak = 1 / (1 - w->lambda + w->lambda * fall);
    const double complex d = (1 - w->lambda - fall) * leak;
    const double complex loop = 1 / (1 - delay * (w->a[0] + d * (w->a[1] + d * w->a[2])));
    const double complex through = loop * (w->b[0] + d * (w->b[1] + d * w->b[2]));
    return (eq_warped_paths){
        .allpass = d,
        .state = w->g * loop,
        .errors = {through,
                   leak * (delay * (w->a[1] + d * w->a[2]) * through + w->b[1] + d * w->b[2]),
                   leak * (delay * w->a[2] * through + w->b[2])},
    };
}
