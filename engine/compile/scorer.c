#include "engine/compile/scorer.h"

#include <math.h>
#include <string.h>

#include "engine/base/simd.h"
#include "engine/filter/analog.h"
#include "engine/filter/deviation.h"

typedef struct {
    eq_scorer *scorer;
    double audible_end; /* as a probe */
} collector;

static void collect(void *context, const eq_deviation_point *point)
{
    const collector *c = context;
    eq_scorer *scorer = c->scorer;
    scorer->starts_at_dc |= point->probe == -EQ_LOG_OMEGA_END;
    if (scorer->count == EQ_MAX_SCORER_POINTS)
        return;
    size_t i = scorer->count++;
    scorer->versines[i] = point->angle.versine;
    scorer->sines[i] = point->angle.sine;
    scorer->ideal_powers[i] = exp(point->ideal_db * M_LN10 / 10);
    scorer->weights[i] = point->probe <= c->audible_end ? 1 : 0.25;
}

void eq_scorer_init(eq_scorer *scorer, const eq_quantize_job *job)
{
    const eq_biquad *biquad = &job->section->biquad;
    eq_resonance poles = eq_poles_of(biquad);
    double reach = 5 + (poles.q > 0 ? log1p(1 / poles.q) : 0);
    eq_range range = {log(poles.omega) - reach, log(poles.omega) + reach};
    eq_freq_grid probes;
    eq_freq_grid_for(biquad, 1, (eq_freq_grid_spec){range, 0.25, 1.5, true}, &probes);

    eq_cascade ideal = eq_cascade_of(job->section->pregain, biquad);
    collector c = {scorer, eq_hz_to_log_omega(EQ_AUDIBLE_HZ.max, job->rate_hz)};
    *scorer = (eq_scorer){0};
    double audible_start = eq_hz_to_log_omega(EQ_AUDIBLE_HZ.min, job->rate_hz);
    eq_deviation_visit_points(&ideal, &probes, (eq_range){-EQ_LOG_OMEGA_END, audible_start - 1e-9},
                              collect, &c);
    scorer->subsonic_count = scorer->count;
    eq_deviation_visit_points(&ideal, &probes, (eq_range){audible_start, c.audible_end}, collect,
                              &c);
    if (c.audible_end < EQ_LOG_OMEGA_END)
        eq_deviation_visit_points(&ideal, &probes,
                                  (eq_range){c.audible_end + 1e-6, EQ_LOG_OMEGA_END}, collect, &c);
}

static inline eq_angle angle_at(const eq_scorer *scorer, size_t i)
{
    return (eq_angle){scorer->versines[i], scorer->sines[i]};
}

/* 2 (r - 1) / (r + 1) follows ln r to the third order, and costs no logarithm. */
static inline double error_at(const eq_scorer *scorer, size_t i, double built_power)
{
    return 2 * scorer->weights[i] * (built_power - scorer->ideal_powers[i]) /
           (built_power + scorer->ideal_powers[i]);
}

static inline double score_point(const eq_scorer *scorer, size_t i, const eq_scaled_biquad *values)
{
    return fabs(error_at(scorer, i,
                         values->pregain * values->pregain *
                             eq_biquad_power(&values->biquad, angle_at(scorer, i))));
}

enum {
    SCORE_BATCH = 8
};

/* The points that fill up the last batch have no weight. */
EQ_VECTORIZED static double score_all(eq_scorer *scorer, eq_scaled_biquad values, double bound)
{
    double worst = 0;
    for (size_t first = 0; first < scorer->count && worst <= bound; first += SCORE_BATCH) {
        double scores[SCORE_BATCH];
        for (size_t i = 0; i < SCORE_BATCH; i++)
            scores[i] = score_point(scorer, first + i, &values);
        for (size_t i = 0; i < SCORE_BATCH; i++) {
            if (scores[i] > worst) {
                worst = scores[i];
                scorer->last_worst[0] = first + i;
            }
        }
    }
    return worst;
}

double eq_score(eq_scorer *scorer, const eq_scaled_biquad *values, double bound)
{
    if (!eq_biquad_is_stable(&values->biquad))
        return INFINITY;
    if (scorer->count == 0)
        return 0;
    for (size_t k = 0; k < EQ_COUNT(scorer->last_worst); k++) {
        double score = score_point(scorer, scorer->last_worst[k], values);
        if (!(score <= bound))
            return score;
    }
    memmove(scorer->last_worst + 1, scorer->last_worst,
            sizeof scorer->last_worst - sizeof scorer->last_worst[0]);
    return score_all(scorer, *values, bound);
}

void eq_scorer_balance(eq_scorer *scorer, const eq_scaled_biquad *rounded)
{
    double worst[2] = {0, 0}; /* under 20 Hz, and above */
    for (size_t i = 0; i < scorer->count; i++) {
        double *part = &worst[i >= scorer->subsonic_count];
        *part = fmax(*part, score_point(scorer, i, rounded));
    }
    if (!eq_biquad_is_stable(&rounded->biquad) || worst[0] <= worst[1] || worst[1] == 0)
        return;
    for (size_t i = 0; i < scorer->subsonic_count; i++)
        scorer->weights[i] = worst[1] / worst[0];
}

double eq_score_at_dc(const eq_scorer *scorer, const eq_scaled_biquad *values)
{
    return scorer->starts_at_dc ? score_point(scorer, 0, values) : 0;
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
            for (size_t k = 0; k <= EQ_MAX_FINE_MOVES; k++)
                rows[j][k] -= factor * rows[i][k];
        }
    }
    for (size_t i = 0; i < count; i++)
        solution[i] = rows[i][EQ_MAX_FINE_MOVES] / rows[i][i];
}

/* For each point: how each move changes its error, and last the error with its sign turned. */
typedef double linear_model[EQ_MAX_SCORER_POINTS][EQ_MAX_FINE_MOVES + 1];

EQ_VECTORIZED static void linearise(const eq_scorer *restrict scorer, eq_scaled_biquad values,
                                    const eq_biquad *restrict moves, linear_model model)
{
    const eq_biquad *c = &values.biquad;
    for (size_t i = 0; i < scorer->count; i++) {
        eq_angle angle = angle_at(scorer, i);
        eq_phasor b = eq_quadratic_at(c->b0, c->b1, c->b2, angle);
        eq_phasor a = eq_quadratic_at(1, c->a1, c->a2, angle);
        double per_b = 1 / (eq_phasor_dot(b, b) + 1e-300);
        double per_a = 1 / (eq_phasor_dot(a, a) + 1e-300);
        for (size_t k = 0; k < EQ_MAX_FINE_MOVES; k++) {
            eq_phasor db = eq_quadratic_at(moves[k].b0, moves[k].b1, moves[k].b2, angle);
            eq_phasor da = eq_quadratic_at(0, moves[k].a1, moves[k].a2, angle);
            model[i][k] = 2 * scorer->weights[i] *
                          (eq_phasor_dot(b, db) * per_b - eq_phasor_dot(a, da) * per_a);
        }
        model[i][EQ_MAX_FINE_MOVES] =
            -error_at(scorer, i, values.pregain * values.pregain * eq_phasor_dot(b, b) * per_a);
    }
}

EQ_VECTORIZED static void add_up(linear_model model, const double *weights, size_t count,
                                 normal_equations rows)
{
    typedef double row __attribute__((vector_size(sizeof model[0])));
    row sums[EQ_MAX_FINE_MOVES] = {0}, point;
    for (size_t i = 0; i < count; i++) {
        memcpy(&point, model[i], sizeof point);
        for (size_t j = 0; j < EQ_MAX_FINE_MOVES; j++)
            sums[j] += weights[i] * model[i][j] * point;
    }
    memcpy(rows, sums, sizeof sums);
}

/* Lawson's method: least squares, with each point's weight multiplied by its error every round,
 * tends to the least worst error. */
void eq_scorer_solve(const eq_scorer *scorer, const eq_scaled_biquad *start, const eq_biquad *moves,
                     size_t move_count, double *amounts)
{
    const int rounds = 8;
    double weights[EQ_MAX_SCORER_POINTS];
    eq_biquad all_moves[EQ_MAX_FINE_MOVES] = {0}; /* loops of a fixed length become vector code */
    eq_scaled_biquad values = *start;
    for (size_t k = 0; k < move_count; k++) {
        all_moves[k] = moves[k];
        amounts[k] = 0;
    }

    for (int round = 0; round < rounds; round++) {
        linear_model model;
        linearise(scorer, values, all_moves, model);
        for (size_t i = 0; i < scorer->count; i++)
            weights[i] = round == 0 ? 1 : weights[i] * fabs(model[i][EQ_MAX_FINE_MOVES]);

        normal_equations rows;
        double steps[EQ_MAX_FINE_MOVES];
        add_up(model, weights, scorer->count, rows);
        solve(rows, move_count, steps);
        for (size_t k = 0; k < move_count; k++) {
            amounts[k] += steps[k];
            values.biquad = eq_moved(values.biquad, &moves[k], steps[k]);
        }
    }
}
