/* The filters effect: each output's sections, run by the kernel of the image's arithmetic. */
#include "engine/effect/effect.h"

#include <string.h>

#include "engine/image/knobs.h"

/* In a shorter block, loading the sections into vector lanes costs more than it saves. */
enum {
    MIN_VECTOR_FRAMES = 16
};

_Static_assert((int)EQ_EFFECT_BLOCK <= (int)EQ_VECTOR_BLOCK, "a vector kernel takes a whole block");

/* Every output has filters: even with no sections, a board's kernel rounds and clips to Q1.31. */
static bool is_used(const eq_image_output *output)
{
    (void)output;
    return true;
}

static size_t state_size(const eq_image *image)
{
    return image->output_count * sizeof(eq_state);
}

static size_t run_scalar(const eq_image *image, const eq_filters *filters, bool has_nodes,
                         unsigned output, eq_state *state, const eq_effect_block *block)
{
    const eq_arith *arith = eq_image_arith(image);
    eq_kernel *kernel = has_nodes ? arith->nodes->kernel : arith->kernel;
    const eq_kernel_settings settings = {
        .format = arith->format,
        .coefs = image->settings,
        .rate_hz = image->rate_hz,
        .blob_id = has_nodes ? eq_image_blob_id(image) : arith->blob_id,
        .sample_bits = arith->sample_bits,
        .channel = output,
    };
    const size_t stride = image->output_count;
    size_t clipped = 0;
    for (size_t done = 0; done < block->frames; done += EQ_KERNEL_BLOCK) {
        const size_t left = block->frames - done;
        const size_t count = left < EQ_KERNEL_BLOCK ? left : EQ_KERNEL_BLOCK;
        double samples[EQ_KERNEL_BLOCK];
        for (size_t i = 0; i < count; i++)
            samples[i] = block->in[(done + i) * stride + output];
        clipped += kernel(filters, &settings, state, samples, count);
        for (size_t i = 0; i < count; i++)
            block->out[(done + i) * stride + output] = samples[i];
    }
    return clipped;
}

size_t eq_run_plain_cascade(const eq_image *image, const eq_filters *filters, unsigned output,
                            eq_state *state, const eq_effect_block *block)
{
    return run_scalar(image, filters, false, output, state, block);
}

/* The job for an output, and for the next one too if that has as many sections. */
static eq_vector_job vector_job(const eq_image *image, unsigned output, eq_state *state,
                                const eq_effect_block *block)
{
    const eq_filters *first = &image->outputs[output].filters;
    const eq_filters *next =
        output + 1 < image->output_count ? &image->outputs[output + 1].filters : NULL;
    const bool is_pair = next && next->section_count == first->section_count;
    return (eq_vector_job){
        .width = is_pair ? 2 : 1,
        .coefs = {&first->coefs, is_pair ? &next->coefs : NULL},
        .section_count = first->section_count,
        .states = state,
        .in = block->in + output,
        .out = block->out + output,
        .stride = image->output_count,
        .frames = block->frames,
    };
}

/* The scalar and vector kernels share their state, so each block may take either. */
static size_t run(const eq_image *image, void *state, const eq_effect_block *block)
{
    eq_state *states = state;
    const eq_vector_kernels *vectors = eq_image_arith(image)->vectors;
    const bool suits_vectors = vectors && !image->has_nodes && block->frames >= MIN_VECTOR_FRAMES;
    eq_vector_kernel *vector_kernel = suits_vectors ? vectors->at[block->simd] : NULL;
    size_t clipped = 0;
    for (unsigned c = 0; c < image->output_count;) {
        if (vector_kernel && image->outputs[c].filters.section_count > 0) {
            const eq_vector_job job = vector_job(image, c, &states[c], block);
            clipped += vector_kernel(&job);
            c += job.width;
        } else {
            clipped += run_scalar(image, &image->outputs[c].filters, image->has_nodes, c,
                                  &states[c], block);
            c++;
        }
    }
    return clipped;
}

static double complex response(const eq_image *image, unsigned output, double freq_hz)
{
    eq_cascade cascade;
    eq_image_cascade(image, output, &cascade);
    return eq_cascade_at(&cascade, eq_angle_at(freq_hz, image->rate_hz));
}

/* f64 sections have neither a pre-gain nor a lift, so both go into the numerator. */
static eq_node with_gains_in_numerator(eq_node node)
{
    const double lift = 1 << node.lift;
    node.direct =
        (eq_scaled_biquad){1, eq_biquad_scaled(&node.direct.biquad, lift * node.direct.pregain)};
    for (size_t i = 0; i < EQ_COUNT(node.warped.b); i++)
        node.warped.b[i] *= lift;
    node.lift = 0;
    return node;
}

static void to_f64(const eq_image *image, unsigned output, eq_image *f64)
{
    memset(&f64->outputs[output].filters, 0, sizeof(eq_filters));
    for (size_t i = 0; i < image->outputs[output].filters.section_count; i++) {
        const eq_node node = with_gains_in_numerator(eq_image_node(image, output, i));
        eq_image_append_node(f64, output, &node, NULL, NULL); /* doubles need no grids */
    }
}

/* ---- Cycles a sample on a Cortex-M4 ------------------------------------------------------ */

typedef struct {
    double setup; /* once for an output, unless it has no sections */
    double section;
    double pregain, shift, both; /* extra, for a section with a pre-gain, a shift, or both */
    bool setup_scales_first;     /* `setup` includes the first section's pre-gain and shift */
} cascade_cost;

static const cascade_cost cascade_costs[] = {
    [EQ_M4_ID_SPDP] = {8.5, 16.9, 5.9, 8.2, 9.4, true},
    [EQ_M4_ID_DP] = {0, 30.4, 5.7, 5.7, 5.7, false},
    [EQ_M4_ID_INT32] = {0, 14.2, 5.7, 2.7, 8.3, false},
    [EQ_M4_ID_INT32_EF] = {0, 16.2, 5.7, 2.7, 8.3, false},
    [EQ_M4_ID_F32] = {.setup = 26.2, .section = 29.9},
    [EQ_M4_ID_F32_ACC64] = {.setup = 27.6, .section = 798},
    [EQ_M4_ID_CMSIS_Q15] = {.section = 36.6},
    [EQ_M4_ID_CMSIS_Q31] = {.section = 25.4},
    [EQ_M4_ID_CMSIS_Q31X64] = {.section = 59.9},
    [EQ_M4_ID_CMSIS_F32_DF2T] = {.setup = 26.2, .section = 25.7},
};

/* In each array, index 0 is for a node in series, and index 1 for a summed node. */
typedef struct {
    double setup[2]; /* once for an output, chosen by its last node */
    double direct[2], warped[2];
    double taps;
} node_cost;

static const node_cost node_costs[] = {
    [EQ_M4_ID_SPDP] = {{6.8, 13.6}, {38.7, 47.3}, {0, 0}, 56.4},
    [EQ_M4_ID_INT32] = {{2.3, 13.5}, {27.6, 36.8}, {73.2, 82.4}, 56.4},
    [EQ_M4_ID_F32] = {{27.7, 14.4}, {31.3, 44.6}, {54.3, 67.6}, 39.3},
};

static double scaling_cycles(const cascade_cost *cost, const eq_m4_q30_section *section)
{
    if (section->g == EQ_M4_UNITY)
        return section->shift ? cost->shift : 0;
    return section->shift ? cost->both : cost->pregain;
}

static double cascade_cycles(const eq_arith *arith, const eq_filters *filters)
{
    const cascade_cost *cost = &cascade_costs[arith->blob_id];
    double cycles = cost->setup + cost->section * filters->section_count;
    if (arith->format == &eq_coefs_q30)
        for (size_t i = cost->setup_scales_first ? 1 : 0; i < filters->section_count; i++)
            cycles += scaling_cycles(cost, &filters->coefs.q30[i]);
    return cycles;
}

static double nodes_cycles(const eq_image *image, unsigned output)
{
    const eq_arith *arith = eq_image_arith(image);
    const node_cost *cost = &node_costs[arith->blob_id];
    const cascade_cost *plain = &cascade_costs[arith->blob_id];
    const eq_filters *filters = &image->outputs[output].filters;
    double cycles = 0;
    for (size_t i = 0; i < filters->section_count; i++) {
        const eq_node node = eq_image_node(image, output, i);
        const bool is_summed = node.join != EQ_JOIN_SERIES;
        if (node.join == EQ_JOIN_TAPS)
            cycles += cost->taps;
        else if (node.warped.lambda != 0)
            cycles += cost->warped[is_summed];
        else if (arith->format != &eq_coefs_q30 || plain->setup_scales_first)
            cycles += cost->direct[is_summed];
        else
            cycles += cost->direct[is_summed] +
                      scaling_cycles(plain, &filters->coefs.q30_nodes[i].section);
        if (i + 1 == filters->section_count)
            cycles += cost->setup[is_summed];
    }
    return cycles;
}

double eq_plain_cascade_cycles(const eq_image *image, const eq_filters *filters)
{
    return filters->section_count > 0 ? cascade_cycles(eq_image_arith(image), filters) : 0;
}

static double cycles(const eq_image *image, unsigned output)
{
    const eq_arith *arith = eq_image_arith(image);
    const eq_filters *filters = &image->outputs[output].filters;
    if (filters->section_count == 0 || arith->blob_id >= EQ_COUNT(cascade_costs))
        return 0;
    return image->has_nodes ? nodes_cycles(image, output) : cascade_cycles(arith, filters);
}

const eq_effect eq_filters_effect = {
    .name = "filters",
    .is_used = is_used,
    .equal = eq_image_fixed_sections_equal,
    .state_size = state_size,
    .run = run,
    .response = response,
    .cycles = cycles,
    .to_f64 = to_f64,
};
