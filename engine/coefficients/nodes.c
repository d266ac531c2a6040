#include "engine/coefficients/nodes.h"

#include <math.h>

/* ---- Floating point, which needs neither shifts nor a lift ----------------------------------- */

static const char *const float_names[] = {EQ_BIQUAD_COEF_NAMES, "a3", "lambda", "g", "join"};

static eq_warped_grids grids_like(const eq_coef_format *format, const eq_coef_settings *settings)
{
    const eq_grid grid = format->grids(&(eq_scaled_biquad){0}, settings).b;
    eq_grid lambda = grid;
    lambda.range.max = 1 - ldexp(1, -grid.mantissa_bits);
    lambda.range.min = -lambda.range.max;
    return (eq_warped_grids){lambda, grid, grid};
}

static eq_node decode_float(const eq_f64_node *stored)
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

static void f64_encode(const eq_node *node, const eq_warped_grids *grids, void *coefs)
{
    (void)grids;
    const eq_warped *w = &node->warped;
    eq_f64_node *stored = coefs;
    *stored = (eq_f64_node){stored->section, w->a[2], w->lambda, w->g, node->join};
    if (w->lambda != 0)
        stored->section = (eq_biquad){w->b[0], w->b[1], w->b[2], w->a[0], w->a[1]};
}

static eq_node f64_decode(const void *coefs, const eq_coef_settings *settings)
{
    (void)settings;
    return decode_float(coefs);
}

const eq_node_format eq_nodes_f64 = {
    EQ_COUNT(float_names), float_names, sizeof(eq_f64_node), f64_grids, f64_encode, f64_decode,
};

static eq_warped_grids f32_grids(const eq_warped *wanted, const eq_coef_settings *settings)
{
    (void)wanted;
    return grids_like(&eq_coefs_f32, settings);
}

static void f32_encode(const eq_node *node, const eq_warped_grids *grids, void *coefs)
{
    (void)grids;
    const eq_warped *w = &node->warped;
    eq_m4_float_node *stored = coefs;
    *stored = (eq_m4_float_node){stored->section, (float)w->a[2], (float)w->lambda, (float)w->g,
                                 (float)node->join};
    if (w->lambda != 0)
        stored->section = (eq_m4_float_section){(float)w->b[0], (float)w->b[1], (float)w->b[2],
                                                (float)w->a[0], (float)w->a[1]};
}

static eq_node f32_decode(const void *coefs, const eq_coef_settings *settings)
{
    (void)settings;
    const eq_m4_float_node *stored = coefs;
    const eq_m4_float_section *c = &stored->section;
    return decode_float(&(eq_f64_node){
        {c->b0, c->b1, c->b2, c->a1, c->a2}, stored->a3, stored->lambda, stored->g, stored->join});
}

const eq_node_format eq_nodes_f32 = {
    EQ_COUNT(float_names), float_names, sizeof(eq_m4_float_node), f32_grids, f32_encode, f32_decode,
};

/* ---- Fixed point ----------------------------------------------------------------------------- */

/* A warped node has one shift for its feedback coefficients and another for its output
 * coefficients, since a lambda that does not suit the poles makes either run into the thousands. */

#define TAIL_NAMES "a3", "lambda", "a_shift", "lift", "join"

static const char *const q30_names[] = {EQ_Q30_COEF_NAMES, TAIL_NAMES};
static const char *const dsp_names[] = {EQ_DSP_COEF_NAMES, TAIL_NAMES};

/* The finest grid for three coefficients and `other`. Their magnitudes must add up to under twice
 * its range, so that a sum of their products fits in twice their width. */
static eq_grid grid_for(int bits, const double *coefs, double other)
{
    const double largest =
        fmax(fmax(fabs(coefs[0]), fabs(coefs[1])), fmax(fabs(coefs[2]), fabs(other)));
    const double sum = fabs(coefs[0]) + fabs(coefs[1]) + fabs(coefs[2]) + fabs(other);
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

static int32_t integer_of(double value, const eq_grid *grid)
{
    return (int32_t)(value / grid->step);
}

static int32_t shift_of(const eq_grid *grid)
{
    return ilogb(-grid->range.min);
}

static eq_m4_q30_node encode_fixed(const eq_node *node, const eq_warped_grids *grids)
{
    const eq_warped *w = &node->warped;
    if (w->lambda == 0)
        return (eq_m4_q30_node){.tail = {.lift = node->lift, .join = (int32_t)node->join}};
    return (eq_m4_q30_node){
        {integer_of(w->g, &grids->a), shift_of(&grids->b), integer_of(w->b[0], &grids->b),
         integer_of(w->b[1], &grids->b), integer_of(w->b[2], &grids->b),
         integer_of(w->a[0], &grids->a), integer_of(w->a[1], &grids->a)},
        {integer_of(w->a[2], &grids->a), integer_of(w->lambda, &grids->lambda), shift_of(&grids->a),
         node->lift, (int32_t)node->join},
    };
}

static eq_node decode_fixed(const eq_m4_q30_section *c, const eq_m4_node_tail *tail, int b_bits,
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

static void q30_encode(const eq_node *node, const eq_warped_grids *grids, void *coefs)
{
    const eq_m4_q30_node encoded = encode_fixed(node, grids);
    eq_m4_q30_node *stored = coefs;
    stored->tail = encoded.tail;
    if (encoded.tail.lambda != 0)
        stored->section = encoded.section;
}

static eq_node q30_decode(const void *coefs, const eq_coef_settings *settings)
{
    (void)settings;
    const eq_m4_q30_node *stored = coefs;
    return decode_fixed(&stored->section, &stored->tail, 32, 32);
}

const eq_node_format eq_nodes_q30 = {
    EQ_COUNT(q30_names), q30_names, sizeof(eq_m4_q30_node), q30_grids, q30_encode, q30_decode,
};

static eq_warped_grids dsp_grids(const eq_warped *wanted, const eq_coef_settings *settings)
{
    return grids_for(wanted, (int)settings->dsp.b_bits, (int)settings->dsp.a_bits);
}

static void dsp_encode(const eq_node *node, const eq_warped_grids *grids, void *coefs)
{
    const eq_m4_q30_node encoded = encode_fixed(node, grids);
    const eq_m4_q30_section *c = &encoded.section;
    eq_dsp_node *stored = coefs;
    stored->tail = encoded.tail;
    if (encoded.tail.lambda != 0)
        stored->section = (eq_dsp_section){c->g, c->shift, 0, c->b0, c->b1, c->b2, c->a1, c->a2};
}

static eq_node dsp_decode(const void *coefs, const eq_coef_settings *settings)
{
    const eq_dsp_node *stored = coefs;
    const eq_dsp_section *c = &stored->section;
    return decode_fixed(&(eq_m4_q30_section){c->g, c->shift, c->b0, c->b1, c->b2, c->a1, c->a2},
                        &stored->tail, (int)settings->dsp.b_bits, (int)settings->dsp.a_bits);
}

const eq_node_format eq_nodes_dsp = {
    EQ_COUNT(dsp_names), dsp_names, sizeof(eq_dsp_node), dsp_grids, dsp_encode, dsp_decode,
};
