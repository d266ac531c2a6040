/* Judges a section's candidate words quickly, at a few dozen well-placed points. */
#ifndef ENGINE_COMPILE_SCORER_H
#define ENGINE_COMPILE_SCORER_H

#include "engine/compile/quantize.h"

enum {
    EQ_MAX_SCORER_POINTS = 256,
    EQ_MAX_FINE_MOVES = 3,
};

typedef struct {
    size_t count; /* of points */
    double versines[EQ_MAX_SCORER_POINTS], sines[EQ_MAX_SCORER_POINTS];
    double ideal_powers[EQ_MAX_SCORER_POINTS]; /* pre-gain included */
    double weights[EQ_MAX_SCORER_POINTS];      /* less above the audible range */
    size_t subsonic_count;                     /* the first so many lie under 20 Hz */
    bool starts_at_dc;
    size_t last_worst[4]; /* the newest first; one of these points usually decides again */
} eq_scorer;

void eq_scorer_init(eq_scorer *scorer, const eq_quantize_job *job);

/* Weighs the points under 20 Hz down until `rounded` scores no worse there than above. Words that
 * then score better have not paid for an inaudible gain with an audible loss. */
void eq_scorer_balance(eq_scorer *scorer, const eq_scaled_biquad *rounded);

/* A score is the worst error; times this, a small one is in dB. It levels off at 2. */
#define EQ_SCORE_DB 4.343

/* Gives up, with some score over `bound`, as soon as that is certain. Infinite if unstable. */
double eq_score(eq_scorer *scorer, const eq_scaled_biquad *values, double bound);

/* The part of the score that no move can change if it keeps the sums of the b's and of the a's. */
double eq_score_at_dc(const eq_scorer *scorer, const eq_scaled_biquad *values);

/* How many of each move, as real numbers, bring `start` to the least score. */
void eq_scorer_solve(const eq_scorer *scorer, const eq_scaled_biquad *start, const eq_biquad *moves,
                     size_t move_count, double *amounts);

/* biquad + amount * move */
static inline eq_biquad eq_moved(eq_biquad biquad, const eq_biquad *move, double amount)
{
    return (eq_biquad){biquad.b0 + amount * move->b0, biquad.b1 + amount * move->b1,
                       biquad.b2 + amount * move->b2, biquad.a1 + amount * move->a1,
                       biquad.a2 + amount * move->a2};
}

#endif
