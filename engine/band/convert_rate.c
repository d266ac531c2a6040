#include "engine/band/band.h"

#include <lapacke.h>
#include <math.h>

#include "engine/filter/biquad.h"

enum {
    LOG_POINTS = 48,
    LINEAR_POINTS = 48,
    HELD_POINTS = 12,
    RESONANCE_POINTS = 5,
    MAX_POINTS = LOG_POINTS + LINEAR_POINTS + HELD_POINTS + 2 * RESONANCE_POINTS,
};

/* The section's own magnitude, as the new rate sees it. */
typedef struct {
    const eq_biquad *old;
    double old_rate_hz, rate_hz;
    size_t count;
    struct {
        eq_angle angle;
        double power;
        bool is_loose; /* above `top_hz`, where the level only has to stay near */
    } points[MAX_POINTS];
} outline;

/* Of z^2 + c1 z + c2. */
static void find_roots(double c1, double c2, double complex roots[2])
{
    double complex spread = csqrt(c1 * c1 / 4 - c2);
    roots[0] = -c1 / 2 + spread;
    roots[1] = -c1 / 2 - spread;
}

static double top_hz(const outline *o)
{
    return fmin(16500, 0.4 * fmin(o->old_rate_hz, o->rate_hz));
}

/* Above the old Nyquist frequency the level is held. */
static void add_point(outline *o, double freq_hz)
{
    if (!(freq_hz > 0 && freq_hz <= o->rate_hz / 2))
        return;
    eq_angle old_angle = eq_angle_at(fmin(freq_hz, o->old_rate_hz / 2), o->old_rate_hz);
    o->points[o->count].angle = eq_angle_at(freq_hz, o->rate_hz);
    o->points[o->count].power = eq_biquad_power(o->old, old_angle) + 1e-30;
    o->points[o->count++].is_loose = freq_hz > top_hz(o);
}

static void add_resonance(outline *o, double c1, double c2)
{
    double complex roots[2];
    find_roots(c1, c2, roots);
    double complex s_hz = clog(roots[0]) * o->old_rate_hz / (2 * M_PI);
    for (int i = 0; i < RESONANCE_POINTS; i++)
        add_point(o, cimag(s_hz) + (i - (RESONANCE_POINTS - 1) / 2.0) * creal(s_hz));
}

static void trace(outline *o)
{
    double top = top_hz(o);
    for (int i = 1; i <= LOG_POINTS; i++)
        add_point(o, top * exp2(-i / 4.0));
    for (int i = 1; i <= LINEAR_POINTS; i++)
        add_point(o, top * i / LINEAR_POINTS);
    for (int i = 0; i < HELD_POINTS; i++)
        add_point(o, o->rate_hz / 2 * pow(2 * top / o->rate_hz, (double)i / HELD_POINTS));
    add_resonance(o, o->old->a1, o->old->a2);
    add_resonance(o, o->old->b1 / o->old->b0, o->old->b2 / o->old->b0);
}

typedef struct {
    double db, weight;
} gap;

/* Among the loose points a boost counts for more than a cut, since the preamp would pay for it. */
static gap gap_at(const outline *o, size_t i, const eq_biquad *section)
{
    double db = 10 * log10(eq_biquad_power(section, o->points[i].angle) / o->points[i].power);
    return (gap){db, !o->points[i].is_loose ? 1 : db > 0 ? 0.1 : 0.02};
}

typedef struct {
    eq_biquad section;
    double miss_db; /* RMS; infinite for a section that is unstable or not a number */
} candidate;

static candidate judge(const outline *o, eq_biquad section)
{
    double sum = 0;
    for (size_t i = 0; i < o->count; i++) {
        gap g = gap_at(o, i, &section);
        sum += g.weight * g.db * g.weight * g.db;
    }
    bool is_sound = eq_biquad_is_stable(&section) && !isnan(sum);
    return (candidate){section, is_sound ? sqrt(sum / (double)o->count) : (double)INFINITY};
}

/* The roots of z^2 + c[0] z + c[1] keep their frequency and damping, but stay under Nyquist. */
static void move_roots(const outline *o, double c[2])
{
    double complex roots[2];
    find_roots(c[0], c[1], roots);
    double ratio = o->old_rate_hz / o->rate_hz;
    bool are_real = cimag(roots[0]) == 0;
    for (size_t i = 0; i < 2; i++) {
        double angle = fmin(fabs(carg(roots[i])) * ratio, 0.98 * M_PI);
        double radius = pow(cabs(roots[i]), ratio);
        roots[i] = are_real ? copysign(radius, creal(roots[i]))
                            : radius * cexp(CMPLX(0, i == 0 ? angle : -angle));
    }
    c[0] = -creal(roots[0] + roots[1]);
    c[1] = creal(roots[0] * roots[1]);
}

static eq_biquad matched_z(const outline *o)
{
    double b[2] = {o->old->b1 / o->old->b0, o->old->b2 / o->old->b0};
    double a[2] = {o->old->a1, o->old->a2};
    move_roots(o, b);
    move_roots(o, a);
    eq_biquad monic = {1, b[0], b[1], a[0], a[1]};
    return eq_biquad_scaled(&monic, eq_biquad_dc_gain(o->old) / eq_biquad_dc_gain(&monic));
}

/* The moves (1, -2, 1) and (1, 0, -1) leave a quadratic's value at DC alone. The first two amounts
 * are for the numerator, and the others for the denominator. */
enum {
    ZERO_MOVES = 2,
    ALL_MOVES = 4,
};

static eq_biquad moved_by(const eq_biquad *c, const double amounts[ALL_MOVES], double share)
{
    double m[ALL_MOVES];
    for (size_t i = 0; i < ALL_MOVES; i++)
        m[i] = share * amounts[i];
    double a0 = 1 + m[2] + m[3];
    return (eq_biquad){(c->b0 + m[0] + m[1]) / a0, (c->b1 - 2 * m[0]) / a0,
                       (c->b2 + m[0] - m[1]) / a0, (c->a1 - 2 * m[2]) / a0,
                       (c->a2 + m[2] - m[3]) / a0};
}

/* One step of Gauss and Newton on the error in dB. */
static bool find_step(const outline *o, const eq_biquad *c, int move_count,
                      double amounts[ALL_MOVES])
{
    double slopes[ALL_MOVES][MAX_POINTS];
    double gaps[MAX_POINTS];
    for (size_t i = 0; i < o->count; i++) {
        eq_angle angle = o->points[i].angle;
        gap g = gap_at(o, i, c);
        eq_phasor sides[2] = {eq_quadratic_at(c->b0, c->b1, c->b2, angle),
                              eq_quadratic_at(1, c->a1, c->a2, angle)};
        for (size_t k = 0; k < 2; k++) {
            double scale = (k ? -40 : 40) / M_LN10 * g.weight / eq_phasor_dot(sides[k], sides[k]);
            slopes[2 * k][i] = -scale * sides[k].real * angle.versine;
            slopes[2 * k + 1][i] = scale * sides[k].imaginary * angle.sine;
        }
        gaps[i] = -g.weight * g.db;
    }
    lapack_int status = LAPACKE_dgels(LAPACK_COL_MAJOR, 'N', (lapack_int)o->count, move_count, 1,
                                      &slopes[0][0], MAX_POINTS, gaps, MAX_POINTS);
    for (int i = 0; i < ALL_MOVES; i++)
        amounts[i] = i < move_count ? gaps[i] : 0;
    return status == 0;
}

static candidate refine(const outline *o, candidate best, int move_count)
{
    for (int round = 0; round < 20 && isfinite(best.miss_db); round++) {
        double amounts[ALL_MOVES];
        if (!find_step(o, &best.section, move_count, amounts))
            break;
        const candidate before = best;
        for (int halvings = 0; halvings < 8 && best.miss_db == before.miss_db; halvings++) {
            candidate next = judge(o, moved_by(&before.section, amounts, ldexp(1, -halvings)));
            best = next.miss_db < best.miss_db ? next : best;
        }
        if (best.miss_db > 0.99 * before.miss_db)
            break;
    }
    return best;
}

/* The poles are freed only where no numerator will do: in wide sections near Nyquist. */
static candidate redesign(const eq_biquad *old, double old_rate_hz, double rate_hz)
{
    const double near_enough_db = 0.02;
    outline o = {.old = old, .old_rate_hz = old_rate_hz, .rate_hz = rate_hz};
    trace(&o);
    candidate bilinear = judge(&o, eq_convert_raw_rate(old, old_rate_hz, rate_hz));
    candidate matched = refine(&o, judge(&o, matched_z(&o)), ZERO_MOVES);
    if (fmin(bilinear.miss_db, matched.miss_db) > near_enough_db) {
        bilinear = refine(&o, bilinear, ALL_MOVES);
        matched = refine(&o, matched, ALL_MOVES);
    }
    return matched.miss_db < bilinear.miss_db ? matched : bilinear;
}

/* A real zero near the old Nyquist frequency is a notch at a higher rate, which takes two zeros.
 * If its section has another zero in the bass, there is no room, and it gets a section to itself.
 */
static void try_in_two(const eq_band *band, double rate_hz, double miss_db,
                       eq_band_sections *design)
{
    const eq_biquad *old = &band->raw;
    double complex zeros[2];
    find_roots(old->b1 / old->b0, old->b2 / old->b0, zeros);
    const eq_biquad parts[2] = {{old->b0, -old->b0 * creal(zeros[0]), 0, old->a1, old->a2},
                                {.b0 = 1, .b1 = -creal(zeros[1])}};
    candidate low = redesign(&parts[0], band->raw_rate_hz, rate_hz);
    candidate high = redesign(&parts[1], band->raw_rate_hz, rate_hz);
    if (low.miss_db + high.miss_db < miss_db / 2) {
        design->count = 2;
        design->biquads[0] = low.section;
        design->biquads[1] = high.section;
    }
}

void eq_convert_fitted_rate(const eq_band *band, double rate_hz, eq_band_sections *design)
{
    const double tolerated_db = 0.08;

    candidate whole = redesign(&band->raw, band->raw_rate_hz, rate_hz);
    design->count = 1;
    design->biquads[0] = whole.section;
    if (whole.miss_db > tolerated_db && band->raw.b0 * band->raw.b2 < 0)
        try_in_two(band, rate_hz, whole.miss_db, design);
}
