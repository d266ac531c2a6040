#include "engine/quantize/scorer.h"

#include <math.h>

#include "engine/analysis/deviation.h"
#include "engine/design/analog.h"

typedef struct {
    eq_scorer *scorer;
    double audible_end; /* as a probe */
} collector;

static void collect(void *context, double probe, double ideal_db)
{
    const collector *c = context;
    eq_scorer *scorer = c->scorer;
    scorer->starts_at_dc |= probe == -EQ_PROBE_END;
    if (scorer->count < EQ_MAX_SCORER_POINTS)
        scorer->points[scorer->count++] = (eq_scorer_point){
            eq_probe_angle(probe), exp(ideal_db * M_LN10 / 10), probe <= c->audible_end ? 1 : 0.25};
}

void eq_scorer_init(eq_scorer *scorer, const eq_quantize_job *job)
{
    const eq_biquad *biquad = &job->section->biquad;
    eq_resonance poles = eq_poles_of(biquad);
    double reach = 5 + (poles.q > 0 ? log1p(1 / poles.q) : 0);
    eq_range range = {log(poles.omega) - reach, log(poles.omega) + reach};
    eq_probes probes;
    eq_probes_for(biquad, 1, (eq_probe_density){range, 0.25, 1.5, true}, &probes);

    eq_cascade ideal = eq_cascade_of(job->section->pregain, biquad);
    collector c = {scorer, eq_probe_at(EQ_AUDIBLE_HZ.max, job->rate_hz)};
    scorer->count = scorer->last_worst = 0;
    scorer->starts_at_dc = false;
    double audible_start = eq_probe_at(EQ_AUDIBLE_HZ.min, job->rate_hz);
    eq_walk_window(&ideal, &probes, (eq_range){-EQ_PROBE_END, audible_start - 1e-9}, collect, &c);
    scorer->subsonic_count = scorer->count;
    eq_walk_window(&ideal, &probes, (eq_range){audible_start, c.audible_end}, collect, &c);
    if (c.audible_end < EQ_PROBE_END)
        eq_walk_window(&ideal, &probes, (eq_range){c.audible_end + 1e-6, EQ_PROBE_END}, collect,
                       &c);
}

/* 2 (r - 1) / (r + 1) follows ln r to the third order, and costs no logarithm. */
static double error_at(const eq_scorer_point *point, double built_power)
{
    return 2 * point->weight * (built_power - point->ideal_power) /
           (built_power + point->ideal_power);
}

static double score_point(const eq_scorer_point *point, const eq_values *values)
{
    return fabs(error_at(point, values->pregain * values->pregain *
                                    eq_biquad_power(&values->biquad, point->angle)));
}

double eq_score(eq_scorer *scorer, const eq_values *values, double bound)
{
    if (!eq_biquad_is_stable(&values->biquad))
        return INFINITY;
    double worst = scorer->count > 0 ? score_point(&scorer->points[scorer->last_worst], values) : 0;
    for (size_t i = 0; i < scorer->count && worst <= bound; i++) {
        double score = score_point(&scorer->points[i], values);
        if (score > worst) {
            worst = score;
            scorer->last_worst = i;
        }
    }
    return worst;
}

void eq_scorer_balance(eq_scorer *scorer, const eq_values *rounded)
{
    double worst[2] = {0, 0}; /* under 20 Hz, and above */
    for (size_t i = 0; i < scorer->count; i++) {
        double *part = &worst[i >= scorer->subsonic_count];
        *part = fmax(*part, score_point(&scorer->points[i], rounded));
    }
    if (!eq_biquad_is_stable(&rounded->biquad) || worst[0] <= worst[1] || worst[1] == 0)
        return;
    for (size_t i = 0; i < scorer->subsonic_count; i++)
        scorer->points[i].weight = worst[1] / worst[0];
}

double eq_score_at_dc(const eq_scorer *scorer, const eq_values *values)
{
    return scorer->starts_at_dc ? score_point(&scorer->points[0], values) : 0;
}

eq_biquad eq_moved(eq_biquad biquad, const eq_biquad *move, double amount)
{
    return (eq_biquad){biquad.b0 + amount * move->b0, biquad.b1 + amount * move->b1,
                       biquad.b2 + amount * move->b2, biquad.a1 + amount * move->a1,
                       biquad.a2 + amount * move->a2};
}

/* The normal equations, with the right-hand side as the last column. */
typedef double normal_equations[EQ_MAX_FINE_MOVES][EQ_MAX_FINE_MOVES + 1];

/* They are positive definite, given a small ridge for moves that hardly differ, so need no pivot.
 */
static void solve(normal_equations rows, size_t count, double *solution)
{
    for (size_t i = 0; i < count; i++)
        rows[i][i] = rows[i][i] * (1 + 1e-9) + 1e-300;
    for (size_t i = 0; i < count; i++) {
        for (size_t j = 0; j < count; j++) {
            double factor = j == i ? 0 : rows[j][i] / rows[i][i];
            for (size_t k = 0; k <= count; k++)
                rows[j][k] -= factor * rows[i][k];
        }
    }
    for (size_t i = 0; i < count; i++)
        solution[i] = rows[i][count] / rows[i][i];
}

/* The error at a point, and in `slopes` how each move changes it. */
static double linearise(const eq_scorer_point *point, const eq_values *values,
                        const eq_biquad *moves, size_t count, double *slopes)
{
    const eq_biquad *c = &values->biquad;
    eq_phasor b = eq_quadratic_at(c->b0, c->b1, c->b2, point->angle);
    eq_phasor a = eq_quadratic_at(1, c->a1, c->a2, point->angle);
    double per_b = 1 / (eq_phasor_dot(b, b) + 1e-300);
    double per_a = 1 / (eq_phasor_dot(a, a) + 1e-300);
    for (size_t k = 0; k < count; k++) {
        eq_phasor db = eq_quadratic_at(moves[k].b0, moves[k].b1, moves[k].b2, point->angle);
        eq_phasor da = eq_quadratic_at(0, moves[k].a1, moves[k].a2, point->angle);
        slopes[k] =
            2 * point->weight * (eq_phasor_dot(b, db) * per_b - eq_phasor_dot(a, da) * per_a);
    }
    return error_at(point, values->pregain * values->pregain * eq_phasor_dot(b, b) * per_a);
}

/* Lawson's method: least squares, with each point's weight multiplied by its error every round,
 * tends to the least worst error. */
void eq_scorer_solve(const eq_scorer *scorer, const eq_values *start, const eq_biquad *moves,
                     size_t move_count, double *amounts)
{
    const int rounds = 8;
    double weights[EQ_MAX_SCORER_POINTS];
    eq_values values = *start;
    for (size_t k = 0; k < move_count; k++)
        amounts[k] = 0;

    for (int round = 0; round < rounds; round++) {
        normal_equations rows = {{0}};
        for (size_t i = 0; i < scorer->count; i++) {
            double slopes[EQ_MAX_FINE_MOVES + 1];
            slopes[move_count] = -linearise(&scorer->points[i], &values, moves, move_count, slopes);
            weights[i] = round == 0 ? 1 : weights[i] * fabs(slopes[move_count]);
            for (size_t j = 0; j < move_count; j++)
                for (size_t k = 0; k <= move_count; k++)
                    rows[j][k] += weights[i] * slopes[j] * slopes[k];
        }

        double steps[EQ_MAX_FINE_MOVES];
        solve(rows, move_count, steps);
        for (size_t k = 0; k < move_count; k++) {
            amounts[k] += steps[k];
            values.biquad = eq_moved(values.biquad, &moves[k], steps[k]);
        }
    }
}
