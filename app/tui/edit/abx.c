#include "app/tui/edit/abx.h"

#include <math.h>
#include <stdio.h>

#include "engine/kernel/arith.h"

/* A little longer than the player takes to hand over. */
#define GAP_S 0.04

/* SplitMix64's output function. */
static uint64_t scramble(uint64_t bits)
{
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebU;
    return bits ^ (bits >> 31);
}

void eq_abx_begin(eq_abx *abx, unsigned trial_count, uint64_t seed)
{
    abx->trial_count = trial_count;
    abx->answer_count = 0;
    abx->heard = EQ_ABX_A;
    abx->coins = scramble(seed + 0x9e3779b97f4a7c15U);
}

void eq_abx_make_silence(eq_abx *abx)
{
    const eq_image *model = &abx->images[0];
    eq_image *silence = &abx->silence;
    eq_image_init(silence, eq_arith_ideal(), model->rate_hz, model->output_count);
    silence->input_count = model->input_count;
    for (unsigned c = 0; c < silence->output_count; c++) {
        silence->outputs[c].input = model->outputs[c].input;
        silence->outputs[c].filters.section_count = 1; /* whose coefficients are all 0 */
    }
}

void eq_abx_switch(eq_abx *abx, unsigned heard)
{
    abx->heard = heard;
    abx->has_heard_x |= heard == EQ_ABX_X;
    abx->gap_s = GAP_S;
}

static unsigned side_of_x(const eq_abx *abx)
{
    return (abx->coins >> abx->answer_count) & 1;
}

const eq_image *eq_abx_heard_image(const eq_abx *abx)
{
    if (abx->gap_s > 0)
        return &abx->silence;
    return &abx->images[abx->heard == EQ_ABX_X ? side_of_x(abx) : abx->heard];
}

void eq_abx_answer(eq_abx *abx, unsigned side)
{
    abx->was_right[abx->answer_count] = side == side_of_x(abx);
    abx->answer_count++;
    abx->has_heard_x = false;
    eq_abx_switch(abx, EQ_ABX_A);
}

bool eq_abx_is_complete(const eq_abx *abx)
{
    return abx->answer_count == abx->trial_count;
}

bool eq_abx_is_over(const eq_abx *abx)
{
    return eq_abx_is_complete(abx) || abx->mute_reason[0];
}

unsigned eq_abx_score(const eq_abx *abx)
{
    unsigned score = 0;
    for (unsigned i = 0; i < abx->answer_count; i++)
        score += abx->was_right[i];
    return score;
}

double eq_guessing_chance(unsigned right_count, unsigned trial_count)
{
    double sum = 0;
    double ways = 1; /* to get `wrong` of them wrong */
    for (unsigned wrong = 0; wrong + right_count <= trial_count; wrong++) {
        sum += ways;
        ways = ways * (trial_count - wrong) / (wrong + 1);
    }
    return ldexp(sum, -(int)trial_count);
}

void eq_abx_describe_score(const eq_abx *abx, char *text, size_t size)
{
    const unsigned score = eq_abx_score(abx);
    snprintf(text, size, "%u of %u right, p = %.3g", score, abx->answer_count,
             eq_guessing_chance(score, abx->answer_count));
}
