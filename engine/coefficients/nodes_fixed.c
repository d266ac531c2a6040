/* Nodes in fixed point. A warped one has a shift for its feedback and another for its output, since
 * a lambda that does not suit the poles makes either run into the thousands. */
#include "engine/coefficients/nodes.h"

#include <math.h>

#define TAIL_NAMES "a3", "lambda", "a_shift", "lift", "join"

static const char *const q30_names[] = {EQ_Q30_COEF_NAMES, TAIL_NAMES};
static const char *const dsp_names[] = {EQ_DSP_COEF_NAMES, TAIL_NAMES};

/* Words that add up to under 2 keep a sum of their products within twice their own width. */
static eq_grid grid_for(int bits, const double *words, double other)
{
    const double largest =
        fmax(fmax(fabs(words[0]), fabs(words[1])), fmax(fabs(words[2]), fabs(other)));
    const double sum = fabs(words[0]) + fabs(words[1]) + fabs(words[2]) + fabs(other);
    eq_grid grid = eq_fixed_grid(bits, bits - 1);
    for (int shift = 1; shift <= EQ_MAX_WARPED_SHIFT(bits) &&
                        (largest > grid.range.max || sum > 1.99 * grid.range.max);
         shift++)
        grid = eq_fixed_grid(bits, bits - 1 - shift);
    return grid;
}

static eq_warped_grids grids_for(const eq_warped *wanted, int b_bits, int a_bits)
{
    eq_grid lambda = eq_fixed_grid(a_bits, a_bits - 1);
    lambda.range.min = -lambda.range.max;
    return (eq_warped_grids){lambda, grid_for(a_bits, wanted->a, wanted->g),
                             grid_for(b_bits, wanted->b, 0)};
}

static int32_t word_of(double value, const eq_grid *grid)
{
    return (int32_t)(value / grid->step);
}

static int32_t shift_of(const eq_grid *grid)
{
    return ilogb(-grid->range.min);
}

static eq_m4_q30_node encoded(const eq_node *node, const eq_warped_grids *grids)
{
    const eq_warped *w = &node->warped;
    if (w->lambda == 0)
        return (eq_m4_q30_node){.tail = {.lift = node->lift, .join = (int32_t)node->join}};
    return (eq_m4_q30_node){
        {word_of(w->g, &grids->a), shift_of(&grids->b), word_of(w->b[0], &grids->b),
         word_of(w->b[1], &grids->b), word_of(w->b[2], &grids->b), word_of(w->a[0], &grids->a),
         word_of(w->a[1], &grids->a)},
        {word_of(w->a[2], &grids->a), word_of(w->lambda, &grids->lambda), shift_of(&grids->a),
         node->lift, (int32_t)node->join},
    };
}

static eq_node decoded(const eq_m4_q30_section *c, const eq_m4_node_tail *tail, int b_bits,
                       int a_bits)
{
    eq_node node = {.join = (eq_join)tail->join, .lift = tail->lift};
    const double a = ldexp(1, 1 + tail->a_shift - a_bits), b = ldexp(1, 1 + c->shift - b_bits);
    if (tail->lambda != 0)
        node.warped = (eq_warped){ldexp(tail->lambda, 1 - a_bits),
                                  a * c->g,
                                  {a * c->a1, a * c->a2, a * tail->a3},
                                  {b * c->b0, b * c->b1, b * c->b2}};
    return node;
}

static eq_warped_grids q30_grids(const eq_warped *wanted, const eq_coef_settings *settings)
{
    (void)settings;
    return grids_for(wanted, 32, 32);
}

static void q30_encode(const eq_node *node, const eq_warped_grids *grids, void *words)
{
    const eq_m4_q30_node made = encoded(node, grids);
    eq_m4_q30_node *stored = words;
    stored->tail = made.tail;
    if (made.tail.lambda != 0)
        stored->section = made.section;
}

static eq_node q30_decode(const void *words, const eq_coef_settings *settings)
{
    (void)settings;
    const eq_m4_q30_node *stored = words;
    return decoded(&stored->section, &stored->tail, 32, 32);
}

const eq_node_format eq_nodes_q30 = {
    EQ_COUNT(q30_names), q30_names, sizeof(eq_m4_q30_node), q30_grids, q30_encode, q30_decode,
};

static eq_warped_grids dsp_grids(const eq_warped *wanted, const eq_coef_settings *settings)
{
    return grids_for(wanted, (int)settings->dsp.b_bits, (int)settings->dsp.a_bits);
}

static void dsp_encode(const eq_node *node, const eq_warped_grids *grids, void *words)
{
    const eq_m4_q30_node made = encoded(node, grids);
    const eq_m4_q30_section *c = &made.section;
    eq_dsp_node *stored = words;
    stored->tail = made.tail;
    if (made.tail.lambda != 0)
        stored->section = (eq_dsp_section){c->g, c->shift, 0, c->b0, c->b1, c->b2, c->a1, c->a2};
}

static eq_node dsp_decode(const void *words, const eq_coef_settings *settings)
{
    const eq_dsp_node *stored = words;
    const eq_dsp_section *c = &stored->section;
    return decoded(&(eq_m4_q30_section){c->g, c->shift, c->b0, c->b1, c->b2, c->a1, c->a2},
                   &stored->tail, (int)settings->dsp.b_bits, (int)settings->dsp.a_bits);
}

const eq_node_format eq_nodes_dsp = {
    EQ_COUNT(dsp_names), dsp_names, sizeof(eq_dsp_node), dsp_grids, dsp_encode, dsp_decode,
};
