/* Nodes in doubles or floats, which need neither shifts nor a lift. */
#include "engine/coefficients/nodes.h"

#include <math.h>

static const char *const names[] = {EQ_BIQUAD_COEF_NAMES, "a3", "lambda", "g", "join"};

static eq_warped_grids grids_like(const eq_coef_format *format, const eq_coef_settings *settings)
{
    const eq_grid word = format->grids(&(eq_scaled_biquad){0}, settings).b;
    eq_grid lambda = word;
    lambda.range.max = 1 - ldexp(1, -word.mantissa_bits);
    lambda.range.min = -lambda.range.max;
    return (eq_warped_grids){lambda, word, word};
}

static eq_node decoded(const eq_f64_node *stored)
{
    const eq_biquad *c = &stored->section;
    eq_node node = {.join = (eq_join)stored->join};
    if (stored->lambda != 0)
        node.warped = (eq_warped){
            stored->lambda, stored->g, {c->a1, c->a2, stored->a3}, {c->b0, c->b1, c->b2}};
    return node;
}

static eq_warped_grids f64_grids(const eq_warped *wanted, const eq_coef_settings *settings)
{
    (void)wanted;
    return grids_like(&eq_coefs_f64, settings);
}

static void f64_encode(const eq_node *node, const eq_warped_grids *grids, void *words)
{
    (void)grids;
    const eq_warped *w = &node->warped;
    eq_f64_node *stored = words;
    *stored = (eq_f64_node){stored->section, w->a[2], w->lambda, w->g, node->join};
    if (w->lambda != 0)
        stored->section = (eq_biquad){w->b[0], w->b[1], w->b[2], w->a[0], w->a[1]};
}

static eq_node f64_decode(const void *words, const eq_coef_settings *settings)
{
    (void)settings;
    return decoded(words);
}

const eq_node_format eq_nodes_f64 = {
    EQ_COUNT(names), names, sizeof(eq_f64_node), f64_grids, f64_encode, f64_decode,
};

static eq_warped_grids f32_grids(const eq_warped *wanted, const eq_coef_settings *settings)
{
    (void)wanted;
    return grids_like(&eq_coefs_f32, settings);
}

static void f32_encode(const eq_node *node, const eq_warped_grids *grids, void *words)
{
    (void)grids;
    const eq_warped *w = &node->warped;
    eq_m4_float_node *stored = words;
    *stored = (eq_m4_float_node){stored->section, (float)w->a[2], (float)w->lambda, (float)w->g,
                                 (float)node->join};
    if (w->lambda != 0)
        stored->section = (eq_m4_float_section){(float)w->b[0], (float)w->b[1], (float)w->b[2],
                                                (float)w->a[0], (float)w->a[1]};
}

static eq_node f32_decode(const void *words, const eq_coef_settings *settings)
{
    (void)settings;
    const eq_m4_float_node *stored = words;
    const eq_m4_float_section *c = &stored->section;
    return decoded(&(eq_f64_node){
        {c->b0, c->b1, c->b2, c->a1, c->a2}, stored->a3, stored->lambda, stored->g, stored->join});
}

const eq_node_format eq_nodes_f32 = {
    EQ_COUNT(names), names, sizeof(eq_m4_float_node), f32_grids, f32_encode, f32_decode,
};
