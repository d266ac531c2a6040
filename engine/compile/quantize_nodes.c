/* Quantizes the sections of parallel and warped structures. */
#include "engine/compile/quantize.h"

#include <math.h>

#include "engine/compile/plan.h"
#include "engine/filter/analog.h"
#include "engine/filter/freq_grid.h"

/* ---- Branches -------------------------------------------------------------------------------- */

/* A bass branch depends on two small sums, 1 + a1 + a2 and b0 + b1. So the poles are the nearby
 * words that do best, and for each the numerator is rounded so as to make up for them. */

enum {
    POINT_COUNT = 9
};

typedef struct {
    eq_angle angles[POINT_COUNT];
    double complex ideal[POINT_COUNT];
} gauge;

/* DC, Nyquist, and across the resonance. */
static gauge gauge_of(const eq_biquad *ideal)
{
    static const double widths[POINT_COUNT - 2] = {-2, -0.5, -0.2, 0, 0.2, 0.5, 2};
    const eq_resonance poles = eq_poles_of(ideal);
    gauge g = {.angles = {{0, 0}, {2, 0}}};
    for (size_t i = 2; i < POINT_COUNT; i++)
        g.angles[i] = eq_log_omega_to_angle(log(poles.omega) + widths[i - 2] / fmax(poles.q, 0.5));
    for (size_t i = 0; i < POINT_COUNT; i++)
        g.ideal[i] = eq_biquad_at(ideal, g.angles[i]);
    return g;
}

static double error_of(const gauge *g, const eq_biquad *built)
{
    double sum = eq_biquad_is_stable(built) ? 0 : (double)INFINITY;
    for (size_t i = 0; i < POINT_COUNT; i++)
        sum += eq_power_of(eq_biquad_at(built, g->angles[i]) - g->ideal[i]);
    return sum;
}

/* Least squares for the weights of 1 and of 1 - 1/z over these poles. A first-order branch has only
 * the first. */
static eq_biquad with_numerator(const gauge *g, eq_biquad poles, const eq_grids *grids)
{
    const bool has_slope = poles.a2 != 0;
    const eq_biquad feedback = eq_biquad_feedback(&poles);
    double pp = 0, ps = 0, ss = has_slope ? 0 : 1, ph = 0, sh = 0;
    for (size_t i = 0; i < POINT_COUNT; i++) {
        const double complex plain = eq_biquad_at(&feedback, g->angles[i]);
        const double complex slope =
            has_slope ? plain * (g->angles[i].versine + I * g->angles[i].sine) : 0;
        pp += eq_power_of(plain);
        ss += eq_power_of(slope);
        ps += creal(plain * conj(slope));
        ph += creal(plain * conj(g->ideal[i]));
        sh += creal(slope * conj(g->ideal[i]));
    }
    const double sum = eq_grid_round(&grids->b, (ph * ss - sh * ps) / (pp * ss - ps * ps));
    poles.b1 = eq_grid_round(&grids->b1, (sum * ps - sh) / ss);
    poles.b0 = eq_grid_round(&grids->b, sum - poles.b1);
    return poles;
}

eq_scaled_biquad eq_quantize_branch(const eq_quantize_job *job)
{
    const eq_grids *grids = &job->grids;
    const eq_biquad *ideal = &job->section->biquad;
    const eq_biquad nearest = eq_grids_round(grids, ideal);
    if (!eq_biquad_has_poles(ideal) || eq_biquad_equal(&nearest, ideal))
        return (eq_scaled_biquad){1, nearest};

    const gauge g = gauge_of(ideal);
    const int a2_reach = ideal->a2 != 0;
    eq_biquad best = nearest;
    double least = error_of(&g, &best);
    for (int i = -1; i <= 1; i++) {
        for (int j = -a2_reach; j <= a2_reach; j++) {
            eq_biquad other = nearest;
            other.a1 = eq_grid_round(&grids->a1, other.a1 + i * eq_grid_step(&grids->a1, other.a1));
            other.a2 = eq_grid_round(&grids->a2, other.a2 + j * eq_grid_step(&grids->a2, other.a2));
            other = with_numerator(&g, other, grids);
            double error = error_of(&g, &other);
            if (error < least) {
                least = error;
                best = other;
            }
        }
    }
    return (eq_scaled_biquad){1, best};
}

/* ---- Warped sections ------------------------------------------------------------------------- */

/* A warped section is rounded in three steps, each of which makes up for the one before: lambda,
 * then the feedback and the input's gain, then the output. */

static bool round_words(double *words, const eq_grid *grid)
{
    bool fits = true;
    for (size_t i = 0; i < 3; i++) {
        fits &= fabs(words[i]) <= grid->range.max;
        words[i] = eq_grid_round(grid, words[i]);
    }
    return fits;
}

/* Downwards, so that the section keeps its headroom. */
static double round_down(const eq_grid *grid, double value)
{
    return grid->step > 0 ? trunc(value / grid->step) * grid->step : eq_grid_round(grid, value);
}

/* The other words are worked out for whatever lambda is stored, so it need not be exact, and in
 * fixed point it had better not be. Products with a word a hair from 9/10 land a hair from a tie,
 * on the side of the signal's sign, and the section resonates with that error. So lambda keeps only
 * six bits of its distance from 1, which moves it clear of such fractions. */
static double round_lambda(const eq_grid *grid, double lambda)
{
    const eq_grid coarse = {.range = {0, 1}, .mantissa_bits = 6};
    if (grid->step > 0)
        lambda = copysign(1 - eq_grid_round(&coarse, 1 - fabs(lambda)), lambda);
    return eq_grid_round(grid, lambda);
}

bool eq_quantize_warped(const eq_section *section, double headroom_db, const eq_node_format *format,
                        const eq_coef_settings *settings, eq_warped *rounded,
                        eq_warped_grids *grids)
{
    *grids = format->grids(&(eq_warped){0}, settings);
    const double lambda = round_lambda(&grids->lambda, section->lambda);
    *rounded = (eq_warped){0};
    if (lambda == 0)
        return true;

    eq_warped w = eq_warped_section(section, lambda, headroom_db);

    const eq_grid feedback = format->grids(&w, settings).a;
    const double g = round_down(&feedback, w.g);
    if (g == 0 || fabs(g) > feedback.range.max)
        return false;
    for (size_t i = 0; i < 3; i++)
        w.b[i] *= w.g / g;

    *grids = format->grids(&w, settings);
    *rounded = w;
    rounded->g = g;
    return round_words(rounded->a, &grids->a) && round_words(rounded->b, &grids->b);
}
