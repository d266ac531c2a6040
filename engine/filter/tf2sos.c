/* Laguerre's method finds a root, which is then divided out. A repeated root cannot be found
 * accurately, but the division moves the other roots to make up for the error, so the product stays
 * right. Polynomials are in w = 1/z, from the constant term upwards. */
#include "engine/filter/tf2sos.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "engine/filter/response.h"

typedef long double real;
typedef long double complex complex_real;

typedef struct {
    size_t degree;
    real c[EQ_MAX_DIRECT_ORDER + 1];
} polynomial;

typedef struct {
    real c[3];
    complex_real root;
} factor;

typedef struct {
    real gain;
    size_t count;
    factor factors[EQ_MAX_DIRECT_ORDER / 2];
    size_t unpaired; /* the factor, from 1, whose real root has no partner yet; 0 if none */
} factor_list;

typedef struct {
    complex_real value, slope, half_curvature;
    real size; /* the sum of the terms' magnitudes, which bounds the rounding error */
} evaluation;

static polynomial polynomial_of(const double *c, size_t degree)
{
    polynomial p = {degree, {0}};
    for (size_t i = 0; i <= degree; i++)
        p.c[i] = c[i];
    while (p.degree > 0 && p.c[p.degree] == 0)
        p.degree--;
    return p;
}

static evaluation evaluate(const polynomial *p, complex_real w)
{
    evaluation e = {0, 0, 0, 0};
    real radius = cabsl(w);
    for (size_t i = p->degree + 1; i-- > 0;) {
        e.half_curvature = e.half_curvature * w + e.slope;
        e.slope = e.slope * w + e.value;
        e.value = e.value * w + p->c[i];
        e.size = e.size * radius + fabsl(p->c[i]);
    }
    return e;
}

static bool is_zero(evaluation e, real tolerance)
{
    return cabsl(e.value) <= tolerance * e.size;
}

/* Every seventh step is cut short, which breaks the rare cycles of Laguerre's method. */
static complex_real find_root(const polynomial *p, complex_real w)
{
    real n = (real)p->degree;
    for (int i = 1; i <= 200; i++) {
        evaluation e = evaluate(p, w);
        if (is_zero(e, 2 * LDBL_EPSILON))
            break;
        complex_real g = e.slope / e.value;
        complex_real spread =
            csqrtl((n - 1) * (n * (g * g - 2 * e.half_curvature / e.value) - g * g));
        complex_real larger = cabsl(g + spread) > cabsl(g - spread) ? g + spread : g - spread;
        complex_real step = larger != 0 ? n / larger : cexpl(CMPLXL(0, i));
        w -= i % 7 ? step : step * fmodl(i * 0.618L, 1);
    }
    return w;
}

/* Divides by a monic factor. Working down from the highest power is accurate for roots inside the
 * unit circle, and working up is accurate for roots outside. */
static void divide(polynomial *p, const factor *f, size_t degree)
{
    polynomial rest = *p;
    bool is_outside = cabsl(f->root) > 1;
    p->degree -= degree;
    for (size_t k = 0; k <= p->degree; k++) {
        size_t i = is_outside ? k : p->degree - k;
        p->c[i] = is_outside ? rest.c[i] / f->c[0] : rest.c[i + degree];
        for (size_t j = 0; j <= degree; j++)
            rest.c[i + j] -= p->c[i] * f->c[j];
    }
}

static void take_real_root(polynomial *p, real root, factor_list *found)
{
    factor linear = {{-root, 1, 0}, root};
    divide(p, &linear, 1);
    if (found->unpaired) {
        real *c = found->factors[found->unpaired - 1].c;
        memcpy(c, (real[]){-root * c[0], c[0] - root, 1}, sizeof linear.c);
        found->unpaired = 0;
    } else {
        found->factors[found->count++] = linear;
        found->unpaired = found->count;
    }
}

/* Roots within `snap` of DC or Nyquist are put exactly there, as in a high-pass or a low-pass. */
static void factorize(polynomial p, real snap, factor_list *found)
{
    found->count = found->unpaired = 0;
    for (int end = -1; end <= 1; end += 2)
        for (int n = 0; p.degree > 0 && is_zero(evaluate(&p, end), ldexpl(snap, 2 * n)); n++)
            take_real_root(&p, end, found);

    /* Starting points all round the circle keep the remaining roots spread out. */
    while (p.degree > 0) {
        complex_real root = find_root(&p, cexpl(CMPLXL(0, 1.2L * (real)p.degree)));
        real x = creall(root);
        real y = cimagl(root);
        if (p.degree == 1 || is_zero(evaluate(&p, x), 16 * LDBL_EPSILON)) {
            take_real_root(&p, x, found);
        } else {
            factor *pair = &found->factors[found->count++];
            *pair = (factor){{x * x + y * y, -2 * x, 1}, CMPLXL(x, fabsl(y))};
            divide(&p, pair, 2);
        }
    }
    found->gain = p.c[0];
}

/* Removes the factor nearest to `other`, preferring one of the same degree. */
static factor take_nearest(factor_list *from, const factor *other)
{
    if (from->count == 0)
        return (factor){{1, 0, 0}, 0};
    size_t best = 0;
    real min_distance = INFINITY;
    for (size_t i = 0; i < from->count; i++) {
        const factor *f = &from->factors[i];
        real distance = cabsl(f->root - other->root) + 1000 * fabsl(f->c[2] - other->c[2]);
        best = distance < min_distance ? i : best;
        min_distance = fminl(distance, min_distance);
    }
    factor taken = from->factors[best];
    from->factors[best] = from->factors[--from->count];
    return taken;
}

static bool pair_up(factor_list *zeros, factor_list *poles, eq_cascade *cascade)
{
    real gain = zeros->gain / poles->gain;
    for (*cascade = (eq_cascade){0}; zeros->count + poles->count > 0; cascade->count++) {
        factor a = take_nearest(poles, &(factor){{1, -2, 1}, 1});
        factor b = take_nearest(zeros, &a);
        eq_biquad section = {(double)(b.c[0] / a.c[0]), (double)(b.c[1] / a.c[0]),
                             (double)(b.c[2] / a.c[0]), (double)(a.c[1] / a.c[0]),
                             (double)(a.c[2] / a.c[0])};
        if (!eq_biquad_is_stable(&section))
            return false;
        double peak = copysign(eq_db_to_gain(eq_biquad_peak_db(&section)), section.b0);
        cascade->biquads[cascade->count] = eq_biquad_scaled(&section, 1 / peak);
        gain *= peak;
    }
    cascade->gain = (double)gain;
    return true;
}

static bool agrees_at(const polynomial *b, const polynomial *a, const eq_cascade *cascade,
                      real angle)
{
    complex_real w = cexpl(CMPLXL(0, -angle));
    complex_real wanted = evaluate(b, w).value / evaluate(a, w).value;
    complex_real actual = cascade->gain;
    for (size_t i = 0; i < cascade->count; i++) {
        const eq_biquad *c = &cascade->biquads[i];
        actual *= (c->b0 + (c->b1 + c->b2 * w) * w) / (1 + (c->a1 + c->a2 * w) * w);
    }
    return cabsl(actual - wanted) <= 1e-4L * fmaxl(cabsl(wanted), 1e-4L);
}

/* Compares the responses from Nyquist down over 14 octaves, and at each resonance. */
static bool agrees(const polynomial *b, const polynomial *a, const eq_cascade *cascade)
{
    for (int step = 0; step <= 14 * 24; step++)
        if (!agrees_at(b, a, cascade, M_PI * exp2(-step / 24.0)))
            return false;
    for (size_t i = 0; i < cascade->count; i++) {
        const eq_biquad *c = &cascade->biquads[i];
        if (!agrees_at(b, a, cascade, acos(-c->a1 / (1 + c->a2))))
            return false;
    }
    return true;
}

bool eq_tf2sos(const eq_direct_form *filter, double precision, eq_cascade *cascade, eq_error *error)
{
    polynomial b = polynomial_of(filter->b, filter->order);
    polynomial a = polynomial_of(filter->a, filter->order);
    const real snaps[] = {precision + DBL_EPSILON, 0};
    for (size_t i = 0; i < EQ_COUNT(snaps); i++) {
        factor_list zeros;
        factor_list poles;
        factorize(b, snaps[i], &zeros);
        factorize(a, 0, &poles);
        if (!pair_up(&zeros, &poles, cascade))
            return eq_fail(error, "this filter is unstable; check the signs of its denominator, "
                                  "and give it more digits, or as second-order sections");
        if (agrees(&b, &a, cascade))
            return true;
    }
    return eq_fail(error,
                   "this filter of order %zu cannot be split to within 0.001 dB; give it as "
                   "second-order sections",
                   filter->order);
}
