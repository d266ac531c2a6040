/* A branch's numerator is the rest of the product, modulo that branch's denominator. Reckoning with
 * remainders needs no roots, so complex, real and double poles are all one case. Polynomials are in
 * v = 1 - 1/z, where bass sections differ in their leading digits and not in their last. */
#include "engine/plan/fractions.h"

#include <stddef.h>

typedef struct {
    double c0, c1, c2;
} polynomial;

static polynomial in_v(double c0, double c1, double c2)
{
    return (polynomial){c0 + c1 + c2, -(c1 + 2 * c2), c2};
}

static polynomial modulo(polynomial p, polynomial m)
{
    if (m.c2 != 0)
        return (polynomial){p.c0 - p.c2 * m.c0 / m.c2, p.c1 - p.c2 * m.c1 / m.c2, 0};
    const double root = -m.c0 / m.c1;
    return (polynomial){p.c0 + root * (p.c1 + root * p.c2), 0, 0};
}

/* These two take remainders, and give one. */
static polynomial times(polynomial p, polynomial q, polynomial m)
{
    return modulo((polynomial){p.c0 * q.c0, p.c0 * q.c1 + p.c1 * q.c0, p.c1 * q.c1}, m);
}

static polynomial inverse(polynomial p, polynomial m)
{
    const polynomial conjugate = {m.c2 != 0 ? p.c0 - p.c1 * m.c1 / m.c2 : 1, -p.c1, 0};
    const double norm = times(p, conjugate, m).c0;
    return (polynomial){conjugate.c0 / norm, conjugate.c1 / norm, 0};
}

static eq_biquad branch_of(const eq_cascade *product, size_t index)
{
    const eq_biquad *own = &product->biquads[index];
    if (!eq_biquad_has_poles(own))
        return (eq_biquad){0};

    const polynomial m = in_v(1, own->a1, own->a2);
    polynomial rest = {product->gain, 0, 0};
    for (size_t i = 0; i < product->count; i++) {
        const eq_biquad *c = &product->biquads[i];
        polynomial factor = modulo(in_v(c->b0, c->b1, c->b2), m);
        if (i != index)
            factor = times(factor, inverse(modulo(in_v(1, c->a1, c->a2), m), m), m);
        rest = times(rest, factor, m);
    }
    return (eq_biquad){rest.c0 + rest.c1, 0 - rest.c1, 0, own->a1, own->a2};
}

static int degree_of(double c1, double c2)
{
    return c2 != 0 ? 2 : c1 != 0;
}

static size_t tap_count_of(const eq_cascade *product)
{
    int excess = 0;
    for (const eq_biquad *c = product->biquads; c < product->biquads + product->count; c++)
        excess += degree_of(c->b1, c->b2) - degree_of(c->a1, c->a2);
    return excess < 0 ? 0 : (size_t)excess + 1;
}

static void filter(const eq_biquad *c, double *samples, size_t count)
{
    double next = 0, after_next = 0;
    for (size_t i = 0; i < count; i++) {
        const double x = samples[i];
        samples[i] = c->b0 * x + next;
        next = c->b1 * x - c->a1 * samples[i] + after_next;
        after_next = c->b2 * x - c->a2 * samples[i];
    }
}

/* The taps are what the branches leave of the start of the impulse response. */
void eq_expand(const eq_cascade *product, eq_fractions *sum)
{
    *sum = (eq_fractions){.tap_count = tap_count_of(product), .taps = {product->gain}};
    for (size_t k = 0; k < product->count; k++)
        filter(&product->biquads[k], sum->taps, sum->tap_count);
    for (size_t k = 0; k < product->count; k++) {
        double response[EQ_COUNT(sum->taps)] = {1};
        sum->branches[k] = branch_of(product, k);
        filter(&sum->branches[k], response, sum->tap_count);
        for (size_t i = 0; i < sum->tap_count; i++)
            sum->taps[i] -= response[i];
    }
}
