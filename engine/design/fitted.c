#include "engine/design/fitted.h"

#include <math.h>

#include "engine/cmplx.h"
#include "engine/design/realise.h"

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
        double power, weight;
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

/* Above the old Nyquist frequency the level is held. Above `top_hz` it only has to stay near. */
static void add_point(outline *o, double freq_hz)
{
    if (!(freq_hz > 0 && freq_hz <= o->rate_hz / 2))
        return;
    eq_angle old_angle = eq_angle_at(fmin(freq_hz, o->old_rate_hz / 2), o->old_rate_hz);
    o->points[o->count].angle = eq_angle_at(freq_hz, o->rate_hz);
    o->points[o->count].power = eq_biquad_power(o->old, old_angle) + 1e-30;
    o->points[o->count++].weight = freq_hz <= top_hz(o) ? 1 : 0.003;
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

/* Infinite for a section that is unstable or not a number. */
static double miss_of(const outline *o, const eq_biquad *section)
{
    double sum = 0;
    for (size_t i = 0; i < o->count; i++) {
        double gap = log(eq_biquad_power(section, o->points[i].angle) / o->points[i].power);
        sum += o->points[i].weight * gap * gap;
    }
    return eq_biquad_is_stable(section) && !isnan(sum) ? sum : (double)INFINITY;
}

/* The same frequency and damping, but no higher than just under the new Nyquist frequency. */
static void move_poles(const outline *o, eq_biquad *section)
{
    double complex poles[2];
    find_roots(o->old->a1, o->old->a2, poles);
    double ratio = o->old_rate_hz / o->rate_hz;
    bool are_real = cimag(poles[0]) == 0;
    for (size_t i = 0; i < 2; i++) {
        double angle = fmin(fabs(carg(poles[i])) * ratio, 0.98 * M_PI);
        double radius = pow(cabs(poles[i]), ratio);
        poles[i] = are_real ? copysign(radius, creal(poles[i]))
                            : radius * cexp(CMPLX(0, i == 0 ? angle : -angle));
    }
    section->a1 = -creal(poles[0] + poles[1]);
    section->a2 = creal(poles[0] * poles[1]);
}

/* With v = 1 - cos w, a numerator's power is dc^2 + c1 v + c2 v^2. The gain at DC is kept, which
 * leaves c1 and c2 to least squares. The zeros stay on their side of the unit circle. */
static void match_zeros(const outline *o, eq_biquad *section)
{
    const eq_biquad *old = o->old;
    double dc = eq_biquad_dc_gain(old) * (1 + section->a1 + section->a2);
    double xx = 0, xy = 0, yy = 0, xr = 0, yr = 0;
    for (size_t i = 0; i < o->count; i++) {
        eq_phasor a = eq_quadratic_at(1, section->a1, section->a2, o->points[i].angle);
        double wanted = o->points[i].power * eq_phasor_dot(a, a);
        double x = o->points[i].angle.versine / wanted;
        double y = o->points[i].angle.versine * x;
        double rest = 1 - dc * dc / wanted;
        double weight = o->points[i].weight;
        xx += weight * x * x;
        xy += weight * x * y;
        yy += weight * y * y;
        xr += weight * x * rest;
        yr += weight * y * rest;
    }
    double c1 = (xr * yy - yr * xy) / (xx * yy - xy * xy);
    double c2 = (yr * xx - xr * xy) / (xx * yy - xy * xy);

    double nyquist = copysign(sqrt(dc * dc + 2 * c1 + 4 * c2), old->b0 - old->b1 + old->b2);
    double outer = (dc + nyquist) / 2;
    double tilt = copysign(sqrt(c1 / 2 + dc * outer), old->b0 - old->b2);
    section->b0 = (outer + tilt) / 2;
    section->b1 = dc - outer;
    section->b2 = (outer - tilt) / 2;
}

bool eq_realise_fitted(const eq_band *band, double rate_hz, eq_band_design *design, eq_error *error)
{
    if (!eq_realise_raw(band, rate_hz, design, error))
        return false;
    if (!eq_band_is_moved(band, rate_hz))
        return true;

    outline o = {.old = &band->raw, .old_rate_hz = band->raw_rate_hz, .rate_hz = rate_hz};
    trace(&o);
    eq_biquad matched;
    move_poles(&o, &matched);
    match_zeros(&o, &matched);
    if (miss_of(&o, &matched) < miss_of(&o, &design->biquads[0])) {
        design->biquads[0] = matched;
        design->shape = EQ_SHAPE_FREE;
    }
    return true;
}
