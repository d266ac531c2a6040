/* Coefficient formats for parallel and warped structures. There each section is stored as a node:
 * the coefficients that it would have in a plain cascade, followed by a few more. */
#ifndef ENGINE_COEFFICIENTS_NODES_H
#define ENGINE_COEFFICIENTS_NODES_H

#include "engine/coefficients/format.h"
#include "engine/cortex_m4/eq_m4_layout.h"
#include "engine/filter/warped.h"

/* A node's coefficients as real numbers. */
typedef struct {
    eq_join join;
    int lift;                /* its output goes into the sum times 2^lift */
    eq_warped warped;        /* its lambda is 0 if the node is not warped */
    eq_scaled_biquad direct; /* only if the node is not warped */
} eq_node;

typedef struct {
    eq_grid lambda;
    eq_grid a; /* also of g */
    eq_grid b;
} eq_warped_grids;

typedef struct {
    eq_biquad section;
    double a3, lambda, g, join;
} eq_f64_node;

typedef struct {
    eq_dsp_section section;
    eq_m4_node_tail tail;
} eq_dsp_node;

/* The largest shift in a warped node whose coefficients have `bits` bits. */
#define EQ_MAX_WARPED_SHIFT(bits) ((int)(bits)-3)

typedef struct {
    size_t coef_count;
    const char *const *coef_names;
    size_t node_bytes;

    /* The finest grids that hold `wanted`, or else the coarsest. */
    eq_warped_grids (*grids)(const eq_warped *wanted, const eq_coef_settings *settings);

    /* In a node that is not warped, these two leave the plain section to its eq_coef_format. A
     * warped node must lie on `grids`. */
    void (*encode)(const eq_node *node, const eq_warped_grids *grids, void *coefs);
    eq_node (*decode)(const void *coefs, const eq_coef_settings *settings);
} eq_node_format;

extern const eq_node_format eq_nodes_f64, eq_nodes_f32, eq_nodes_q30, eq_nodes_dsp;

#endif
