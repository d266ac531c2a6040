/* Five doubles. Like every stored form, they have a1 and a2 negated, so that a kernel only adds. */
#include "engine/words/words.h"

#include <math.h>

static const char *const names[] = {"b0", "b1", "b2", "a1", "a2"};

static eq_grids grids_for(const eq_values *wanted)
{
    (void)wanted;
    const eq_grid any = {0, {-HUGE_VAL, HUGE_VAL}};
    return (eq_grids){.pregain = {0, {1, 1}}, .b = any, .a = any};
}

static eq_biquad with_negated_poles(const eq_biquad *biquad)
{
    return (eq_biquad){biquad->b0, biquad->b1, biquad->b2, 0 - biquad->a1, 0 - biquad->a2};
}

static void encode(const eq_values *values, const eq_grids *grids, void *words)
{
    (void)grids;
    *(eq_biquad *)words = with_negated_poles(&values->biquad);
}

static eq_values decode(const void *words)
{
    return (eq_values){.pregain = 1, .biquad = with_negated_poles(words)};
}

const eq_word_format eq_words_f64 = {
    .type = EQ_WORD_FLOAT64,
    .word_count = EQ_COUNT(names),
    .word_names = names,
    .section_bytes = sizeof(eq_biquad),
    .numerator_limit = HUGE_VAL,
    .gain_limit = HUGE_VAL,
    .grids = grids_for,
    .encode = encode,
    .decode = decode,
};
