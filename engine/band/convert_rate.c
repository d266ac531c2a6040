/* Converts the coefficients of `raw` and `fitted` bands to another sample rate. */
#include "engine/band/band.h"

#include <lapacke.h>
#include <math.h>

/* The section goes back to its analogue form, and is pre-warped anew at its centre. For a cookbook
 * filter, the result is the cookbook's at the new rate. */
eq_biquad eq_convert_raw_rate(const eq_biquad *raw, double old_rate_hz, double rate_hz)
{
    double centre_hz = eq_raw_centre_hz(raw, old_rate_hz);
    double ratio = eq_prewarp(centre_hz, rate_hz) / eq_prewarp(centre_hz, old_rate_hz);
    return eq_bilinear(eq_analog_of(raw), ratio);
}

/* ---- Fitted sections ------------------------------------------------------------------------- */

/* The sections of a fit only work together, so each must keep its magnitude in Hz closely. Both the
 * bilinear and the matched-z transform give a start, which least squares then refines. */

enum {
    LOG_POINTS = 48,
    LINEAR_POINTS = 48,
    HELD_POINTS = 12,
    RESONANCE_POINTS = 5,
    MAX_POINTS = LOG_POINTS + LINEAR_POINTS + HELD_POINTS + 2 * RESONANCE_POINTS,
};

/* The old section's magnitude, sampled at the angles of the new rate. */
typedef struct {
    const eq_biquad *old;
    double old_rate_hz, rate_hz;
    size_t count;
    struct {
        eq_angle angle;
        double power;
        bool is_approximate; /* above exact_limit_hz, where the level only has to be near */
    } points[MAX_POINTS];
} target_curve;

/* The roots of z^2 + c1 z + c2. */
static void find_roots(double c1, double c2, double complex roots[2])
{
    double complex spread = csqrt(c1 * c1 / 4 - c2);
    roots[0] = -c1 / 2 + spread;
    roots[1] = -c1 / 2 - spread;
}

static double exact_limit_hz(const target_curve *target)
{
    return fmin(16500, 0.4 * fmin(target->old_rate_hz, target->rate_hz));
}

/* Above the old Nyquist frequency, the target is the level at that frequency. */
static void add_point(target_curve *target, double freq_hz)
{
    if (!(freq_hz > 0 && freq_hz <= target->rate_hz / 2))
        return;
    eq_angle old_angle = eq_angle_at(fmin(freq_hz, target->old_rate_hz / 2), target->old_rate_hz);
    target->points[target->count].angle = eq_angle_at(freq_hz, target->rate_hz);
    target->points[target->count].power = eq_biquad_power(target->old, old_angle) + 1e-30;
    target->points[target->count++].is_approximate = freq_hz > exact_limit_hz(target);
}

static void add_resonance(target_curve *target, double c1, double c2)
{
    double complex roots[2];
    find_roots(c1, c2, roots);
    double complex s_hz = clog(roots[0]) * target->old_rate_hz / (2 * M_PI);
    for (int i = 0; i < RESONANCE_POINTS; i++)
        add_point(target, cimag(s_hz) + (i - (RESONANCE_POINTS - 1) / 2.0) * creal(s_hz));
}

static void sample_target(target_curve *target)
{
    double limit_hz = exact_limit_hz(target);
    for (int i = 1; i <= LOG_POINTS; i++)
        add_point(target, limit_hz * exp2(-i / 4.0));
    for (int i = 1; i <= LINEAR_POINTS; i++)
        add_point(target, limit_hz * i / LINEAR_POINTS);
    for (int i = 0; i < HELD_POINTS; i++)
        add_point(target, target->rate_hz / 2 *
                              pow(2 * limit_hz / target->rate_hz, (double)i / HELD_POINTS));
    add_resonance(target, target->old->a1, target->old->a2);
    add_resonance(target, target->old->b1 / target->old->b0, target->old->b2 / target->old->b0);
}

typedef struct {
    double db, weight;
} point_error;

/* At the approximate points a boost weighs more than a cut, since it would lower the preamp. */
static point_error error_at(const target_curve *target, size_t i, const eq_biquad *section)
{
    double db =
        10 * log10(eq_biquad_power(section, target->points[i].angle) / target->points[i].power);
    return (point_error){db, !target->points[i].is_approximate ? 1 : db > 0 ? 0.1 : 0.02};
}

typedef struct {
    eq_biquad section;
    double error_db; /* RMS; infinite for a section that is unstable or not a number */
} candidate;

static candidate evaluate(const target_curve *target, eq_biquad section)
{
    double sum = 0;
    for (size_t i = 0; i < target->count; i++) {
        point_error error = error_at(target, i, &section);
        sum += error.weight * error.db * error.weight * error.db;
    }
    bool is_valid = eq_biquad_is_stable(&section) && !isnan(sum);
    return (candidate){section, is_valid ? sqrt(sum / (double)target->count) : (double)INFINITY};
}

/* The roots of z^2 + c[0] z + c[1] keep their frequency and damping, but stay under Nyquist. */
static void move_roots(const target_curve *target, double c[2])
{
    double complex roots[2];
    find_roots(c[0], c[1], roots);
    double ratio = target->old_rate_hz / target->rate_hz;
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

static eq_biquad matched_z(const target_curve *target)
{
    double b[2] = {target->old->b1 / target->old->b0, target->old->b2 / target->old->b0};
    double a[2] = {target->old->a1, target->old->a2};
    move_roots(target, b);
    move_roots(target, a);
    eq_biquad monic = {1, b[0], b[1], a[0], a[1]};
    return eq_biquad_scaled(&monic, eq_biquad_dc_gain(target->old) / eq_biquad_dc_gain(&monic));
}

/* The moves (1, -2, 1) and (1, 0, -1) leave a quadratic's value at DC alone. The first two amounts
 * are for the numerator, and the others for the denominator. */
enum {
    ZERO_MOVES = 2,
    ALL_MOVES = 4,
};

static eq_biquad moved_by(const eq_biquad *c, const double amounts[ALL_MOVES], double fraction)
{
    double m[ALL_MOVES];
    for (size_t i = 0; i < ALL_MOVES; i++)
        m[i] = fraction * amounts[i];
    double a0 = 1 + m[2] + m[3];
    return (eq_biquad){(c->b0 + m[0] + m[1]) / a0, (c->b1 - 2 * m[0]) / a0,
                       (c->b2 + m[0] - m[1]) / a0, (c->a1 - 2 * m[2]) / a0,
                       (c->a2 + m[2] - m[3]) / a0};
}

/* One Gauss-Newton step on the error in dB. */
static bool find_step(const target_curve *target, const eq_biquad *c, int move_count,
                      double amounts[ALL_MOVES])
{
    double slopes[ALL_MOVES][MAX_POINTS];
    double errors[MAX_POINTS];
    for (size_t i = 0; i < target->count; i++) {
        eq_angle angle = target->points[i].angle;
        point_error error = error_at(target, i, c);
        eq_phasor sides[2] = {eq_quadratic_at(c->b0, c->b1, c->b2, angle),
                              eq_quadratic_at(1, c->a1, c->a2, angle)};
        for (size_t k = 0; k < 2; k++) {
            double scale =
                (k ? -40 : 40) / M_LN10 * error.weight / eq_phasor_dot(sides[k], sides[k]);
            slopes[2 * k][i] = -scale * sides[k].real * angle.versine;
            slopes[2 * k + 1][i] = scale * sides[k].imaginary * angle.sine;
        }
        errors[i] = -error.weight * error.db;
    }
    lapack_int status = LAPACKE_dgels(LAPACK_COL_MAJOR, 'N', (lapack_int)target->count, move_count,
                                      1, &slopes[0][0], MAX_POINTS, errors, MAX_POINTS);
    for (int i = 0; i < ALL_MOVES; i++)
        amounts[i] = i < move_count ? errors[i] : 0;
    return status == 0;
}

static candidate refine(const target_curve *target, candidate best, int move_count)
{
    for (int round = 0; round < 20 && isfinite(best.error_db); round++) {
        double amounts[ALL_MOVES];
        if (!find_step(target, &best.section, move_count, amounts))
            break;
        const candidate before = best;
        for (int halvings = 0; halvings < 8 && best.error_db == before.error_db; halvings++) {
            candidate next =
                evaluate(target, moved_by(&before.section, amounts, ldexp(1, -halvings)));
            best = next.error_db < best.error_db ? next : best;
        }
        if (best.error_db > 0.99 * before.error_db)
            break;
    }
    return best;
}

/* The poles are refined only if no numerator is good enough: in wide sections near Nyquist. */
static candidate redesign(const eq_biquad *old, double old_rate_hz, double rate_hz)
{
    const double near_enough_db = 0.02;
    target_curve target = {.old = old, .old_rate_hz = old_rate_hz, .rate_hz = rate_hz};
    sample_target(&target);
    candidate bilinear = evaluate(&target, eq_convert_raw_rate(old, old_rate_hz, rate_hz));
    candidate matched = refine(&target, evaluate(&target, matched_z(&target)), ZERO_MOVES);
    if (fmin(bilinear.error_db, matched.error_db) > near_enough_db) {
        bilinear = refine(&target, bilinear, ALL_MOVES);
        matched = refine(&target, matched, ALL_MOVES);
    }
    return matched.error_db < bilinear.error_db ? matched : bilinear;
}

/* A real zero near the old Nyquist frequency is a notch at a higher rate, which takes two zeros. If
 * the section needs its other zero in the bass, the notch gets a section of its own. */
static void try_two_sections(const eq_band *band, double rate_hz, double error_db,
                             eq_band_sections *sections)
{
    const eq_biquad *old = &band->raw;
    double complex zeros[2];
    find_roots(old->b1 / old->b0, old->b2 / old->b0, zeros);
    const eq_biquad parts[2] = {{old->b0, -old->b0 * creal(zeros[0]), 0, old->a1, old->a2},
                                {.b0 = 1, .b1 = -creal(zeros[1])}};
    candidate low = redesign(&parts[0], band->raw_rate_hz, rate_hz);
    candidate high = redesign(&parts[1], band->raw_rate_hz, rate_hz);
    if (low.error_db + high.error_db < error_db / 2) {
        sections->count = 2;
        sections->biquads[0] = low.section;
        sections->biquads[1] = high.section;
    }
}

void eq_convert_fitted_rate(const eq_band *band, double rate_hz, eq_band_sections *sections)
{
    const double tolerated_db = 0.08;

    candidate whole = redesign(&band->raw, band->raw_rate_hz, rate_hz);
    sections->count = 1;
    sections->biquads[0] = whole.section;
    if (whole.error_db > tolerated_db && band->raw.b0 * band->raw.b2 < 0)
        try_two_sections(band, rate_hz, whole.error_db, sections);
}
