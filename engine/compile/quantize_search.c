/* Searching for the words with the least response error.
 *
 * In the bass, a section's frequency and its gain at DC hang on two tiny sums, 1 + a1 + a2 and
 * b0 + b1 + b2, which are only a few steps large. Those are the coarse moves, and a few steps of
 * each are tried. The fine moves leave both sums alone, and are so small beside what they change
 * that they can be solved for as real numbers and then rounded. A descent through the neighbouring
 * words ends the search, and does most of the work where words are short. */
#include <math.h>

#include "engine/compile/scorer.h"

enum {
    COARSE_REACH = 3,
    MAX_DESCENTS = 12,
    MAX_MOVES = 2 + EQ_MAX_FINE_MOVES,
    MAX_WAYS = 243, /* 3 to the power of that */
};

_Static_assert(MAX_MOVES == 5, "MAX_WAYS follows from it");

/* A candidate must win by this factor, which is more than the scorer's points can miss. */
static const double clear_win = 0.99;

typedef struct {
    eq_biquad coarse, fine[2]; /* all zeros where there is none */
} numerator_moves;

/* Each keeps its shape's symmetry, so a notch stays a null and a high-pass still blocks DC. */
static numerator_moves moves_for(eq_shape shape, const eq_biquad *start, bool is_first_order)
{
    const eq_biquad tilt = {.b0 = 1, .b2 = -1};
    const eq_biquad bend =
        is_first_order ? (eq_biquad){.b0 = 1, .b1 = -1} : (eq_biquad){.b0 = 1, .b1 = -2, .b2 = 1};
    const eq_biquad level =
        is_first_order ? (eq_biquad){.b0 = 1, .b1 = 1} : (eq_biquad){.b0 = 1, .b1 = 2, .b2 = 1};
    switch (shape) {
    case EQ_SHAPE_LOWPASS:
        return (numerator_moves){.coarse = start->b0 != 0 && start->b1 == 0 ? (eq_biquad){.b0 = 1}
                                                                            : level};
    case EQ_SHAPE_HIGHPASS:
        return (numerator_moves){.fine = {bend}};
    case EQ_SHAPE_BANDPASS:
        return (numerator_moves){.fine = {tilt}};
    case EQ_SHAPE_NOTCH:
        return (numerator_moves){.coarse = {.b1 = 1}, .fine = {bend}};
    default:
        return is_first_order ? (numerator_moves){.coarse = {.b1 = 1}, .fine = {bend}}
                              : (numerator_moves){.coarse = {.b2 = 1}, .fine = {bend, tilt}};
    }
}

typedef struct {
    const eq_quantize_job *job;
    eq_scorer scorer;
    eq_scaled_biquad best;
    double best_score;

    /* Around one start: the two coarse moves, then the fine ones. */
    eq_biquad moves[MAX_MOVES];
    size_t fine_count;
    bool corrects_dc;
} searcher;

/* The smallest multiple of `pattern` that takes every word from one of its values to another. */
static eq_biquad whole_move(const eq_grids *grids, const eq_biquad *at, eq_biquad pattern)
{
    const struct {
        double weight, step;
    } words[] = {
        {pattern.b0, eq_grid_step(&grids->b, at->b0)},
        {pattern.b1, eq_grid_step(&grids->b1, at->b1)},
        {pattern.b2, eq_grid_step(&grids->b, at->b2)},
        {pattern.a1, eq_grid_step(&grids->a1, at->a1)},
        {pattern.a2, eq_grid_step(&grids->a2, at->a2)},
    };
    double unit = 0;
    for (size_t i = 0; i < EQ_COUNT(words); i++)
        if (words[i].weight != 0)
            unit = fmax(unit, words[i].step / fabs(words[i].weight));
    return eq_moved((eq_biquad){0}, &pattern, unit);
}

static bool is_move(const eq_biquad *move)
{
    return !eq_biquad_equal(move, &(eq_biquad){0});
}

static void choose_moves(searcher *s, const eq_biquad *start)
{
    const eq_section *section = s->job->section;
    const eq_grids *grids = &s->job->grids;
    bool is_first_order = eq_biquad_is_first_order(&section->biquad);
    numerator_moves numerator = moves_for(section->shape, start, is_first_order);
    const eq_biquad fine[] = {numerator.fine[0], numerator.fine[1],
                              is_first_order ? (eq_biquad){0} : (eq_biquad){.a1 = 1, .a2 = -1}};

    s->corrects_dc = section->shape == EQ_SHAPE_LOWPASS && numerator.coarse.b1 != 0;
    s->moves[0] =
        whole_move(grids, start, is_first_order ? (eq_biquad){.a1 = 1} : (eq_biquad){.a2 = 1});
    s->moves[1] = whole_move(grids, start, numerator.coarse);
    s->fine_count = 0;
    for (size_t i = 0; i < EQ_COUNT(fine); i++)
        if (is_move(&fine[i]))
            s->moves[2 + s->fine_count++] = whole_move(grids, start, fine[i]);
}

static bool consider(searcher *s, eq_scaled_biquad candidate)
{
    /* Most lose at the first point. Only a winner is worth checking against the words. */
    double bound = s->best_score * clear_win;
    if (s->corrects_dc)
        eq_correct_lowpass_dc(s->job, &candidate);
    if (!(eq_score(&s->scorer, &candidate, bound) < bound) ||
        !eq_grids_in_range(&s->job->grids, &candidate.biquad))
        return false;

    candidate.biquad = eq_grids_round(&s->job->grids, &candidate.biquad);
    double score = eq_score(&s->scorer, &candidate, bound);
    if (!(score < bound))
        return false;
    s->best = candidate;
    s->best_score = score;
    return true;
}

static void try_sums(searcher *s, eq_scaled_biquad values, int pole_steps, int zero_steps)
{
    values.biquad =
        eq_moved(eq_moved(values.biquad, &s->moves[0], pole_steps), &s->moves[1], zero_steps);
    if (s->corrects_dc)
        eq_correct_lowpass_dc(s->job, &values);
    if (eq_score_at_dc(&s->scorer, &values) >= s->best_score * clear_win)
        return;

    double amounts[EQ_MAX_FINE_MOVES];
    eq_scorer_solve(&s->scorer, &values, &s->moves[2], s->fine_count, amounts);
    for (size_t k = 0; k < s->fine_count; k++)
        values.biquad = eq_moved(values.biquad, &s->moves[2 + k], round(amounts[k]));
    consider(s, values);
}

/* 0, 1, -1, 2, -2, ...: near steps are the likely winners, and then cut the others short. */
static int nth_step(int n)
{
    return n % 2 ? (n + 1) / 2 : -n / 2;
}

/* Tries every way of taking each move back, forth or not at all. Each way is an earlier one with
 * one more move. */
static bool descend(searcher *s)
{
    eq_scaled_biquad ways[MAX_WAYS];
    ways[0] = s->best;
    bool has_improved = false;
    for (size_t k = 0, count = 1; k < 2 + s->fine_count; k++) {
        const size_t earlier_count = count;
        for (int n = 1; n <= 2; n++) {
            for (const eq_scaled_biquad *way = ways; way < ways + earlier_count; way++, count++) {
                ways[count] = (eq_scaled_biquad){way->pregain,
                                                 eq_moved(way->biquad, &s->moves[k], nth_step(n))};
                has_improved |= consider(s, ways[count]);
            }
        }
    }
    return has_improved;
}

static void search_around(searcher *s, const eq_scaled_biquad *start)
{
    choose_moves(s, &start->biquad);
    int zero_count = is_move(&s->moves[1]) ? 2 * COARSE_REACH + 1 : 1;
    for (int pole = 0; pole <= 2 * COARSE_REACH; pole++)
        for (int zero = 0; zero < zero_count; zero++)
            try_sums(s, *start, nth_step(pole), nth_step(zero));
}

/* An all-pass is flat however it is rounded, so all that is sought is stability: its poles are
 * drawn in by half a step at a time. */
static eq_scaled_biquad stable_allpass(const eq_quantize_job *job)
{
    const eq_biquad *ideal = &job->section->biquad;
    double step =
        fmax(eq_grid_step(&job->grids.a1, ideal->a1), eq_grid_step(&job->grids.b1, ideal->a1));
    eq_section drawn_in = *job->section;
    eq_quantize_job retry = {&drawn_in, job->grids, job->rate_hz};
    eq_scaled_biquad values = eq_quantize_round(job);
    for (int i = 1; i <= 2 * COARSE_REACH && !eq_biquad_is_stable(&values.biquad); i++) {
        drawn_in.biquad.a2 = fmin(ideal->a2, 1 - i * step / 2);
        drawn_in.biquad.a1 =
            copysign(fmin(fabs(ideal->a1), 1 + drawn_in.biquad.a2 - i * step / 2), ideal->a1);
        values = eq_quantize_round(&retry);
    }
    return values;
}

eq_scaled_biquad eq_quantize_search(const eq_quantize_job *job)
{
    eq_scaled_biquad rounded = eq_quantize_round(job);
    if (job->section->shape == EQ_SHAPE_ALLPASS)
        return eq_biquad_is_stable(&rounded.biquad) ? rounded : stable_allpass(job);
    if (eq_biquad_equal(&rounded.biquad, &job->section->biquad))
        return rounded;

    searcher s = {.job = job, .best = rounded};
    eq_scorer_init(&s.scorer, job);
    s.best_score = eq_score(&s.scorer, &rounded, INFINITY);
    if (s.best_score * EQ_SCORE_DB < EQ_NEGLIGIBLE_ERROR_DB)
        return rounded;

    eq_scorer_balance(&s.scorer, &rounded);
    s.best_score = eq_score(&s.scorer, &rounded, INFINITY);
    eq_scaled_biquad all_pole = eq_quantize_all_pole(job);
    consider(&s, all_pole);
    consider(&s, eq_quantize_allpass(job));
    consider(&s, eq_quantize_forced_dc(job));
    search_around(&s, &rounded);
    if (!eq_biquad_equal(&all_pole.biquad, &rounded.biquad))
        search_around(&s, &all_pole);

    choose_moves(&s, &s.best.biquad);
    for (int i = 0; i < MAX_DESCENTS && descend(&s); i++)
        continue;
    return s.best;
}
