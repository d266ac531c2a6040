#include "engine/image/image.h"

#include <math.h>
#include <string.h>

_Static_assert(EQ_JOIN_SERIES == EQ_M4_SERIES && EQ_JOIN_BRANCH == EQ_M4_BRANCH &&
                   EQ_JOIN_TAPS == EQ_M4_TAPS,
               "a join is stored as its own number");

void eq_image_init(eq_image *image, const eq_arith *arith, uint32_t rate_hz, unsigned channel_count)
{
    memset(image, 0, sizeof *image);
    image->rate_hz = rate_hz;
    eq_image_set_arith(image, arith);
    image->output_count = image->input_count = channel_count;
    for (uint32_t c = 0; c < EQ_MAX_CHANNELS; c++)
        image->outputs[c].input = c;
}

void eq_image_init_filters_of(eq_image *mono, const eq_image *image, unsigned output)
{
    eq_image_init(mono, eq_image_arith(image), image->rate_hz, 1);
    mono->has_nodes = image->has_nodes;
    mono->settings = image->settings;
    mono->outputs[0].filters = image->outputs[output].filters;
}

const eq_arith *eq_image_arith(const eq_image *image)
{
    return eq_table_row(&eq_ariths, image->arith_index);
}

void eq_image_set_arith(eq_image *image, const eq_arith *arith)
{
    image->arith_index = (uint32_t)eq_table_index(&eq_ariths, arith);
}

bool eq_image_runs_in(const eq_image *image, const eq_arith *arith)
{
    return arith->format == eq_image_arith(image)->format &&
           (!image->has_nodes ||
            (arith->nodes && (arith->nodes->can_warp || !eq_image_is_warped(image))));
}

eq_coef_format eq_image_coef_format(const eq_image *image)
{
    const eq_arith *arith = eq_image_arith(image);
    eq_coef_format format = *arith->format;
    if (image->has_nodes) {
        format.coef_count = arith->nodes->format->coef_count;
        format.coef_names = arith->nodes->format->coef_names;
        format.section_bytes = arith->nodes->format->node_bytes;
    }
    return format;
}

uint8_t eq_image_blob_id(const eq_image *image)
{
    uint8_t id = eq_image_arith(image)->blob_id;
    return id != 0 && image->has_nodes ? id | EQ_M4_NODES : id;
}

double eq_image_lsb(const eq_image *image)
{
    const eq_arith *arith = eq_image_arith(image);
    return ldexp(1, 1 - (int)(arith->format->is_simulated ? image->settings.dsp.word_bits
                                                          : arith->sample_bits));
}

/* ---- Routing --------------------------------------------------------------------------------- */

bool eq_image_is_crossover(const eq_image *image)
{
    for (uint32_t c = 0; c < image->output_count; c++)
        if (image->outputs[c].input != c)
            return true;
    return eq_image_has_mix(image);
}

bool eq_image_has_mix(const eq_image *image)
{
    for (uint32_t c = 0; c < image->output_count; c++)
        if (eq_m4_mix_is_used(&image->outputs[c].mix))
            return true;
    return false;
}

double eq_image_input_gain(const eq_image *image, unsigned output, unsigned input)
{
    const eq_m4_mix *mix = &image->outputs[output].mix;
    if (!eq_m4_mix_is_used(mix))
        return image->outputs[output].input == input;
    if (input >= image->input_count)
        return 0;
    if (mix->is_mean)
        return floor(0x1p31 / image->input_count) * 0x1p-31;

    double gain = 0;
    for (unsigned i = 0; i < EQ_MAX_CHANNELS; i++)
        if (i == input || image->input_count == 1)
            gain += mix->gains[i] * 0x1p-31;
    return gain;
}

unsigned eq_image_input_mask(const eq_image *image, unsigned output)
{
    unsigned mask = 0;
    for (unsigned i = 0; i < EQ_MAX_CHANNELS; i++)
        mask |= (unsigned)(eq_image_input_gain(image, output, i) != 0) << i;
    return mask;
}

bool eq_same_source(const eq_image_output *a, const eq_image_output *b)
{
    return a->input == b->input && memcmp(&a->mix, &b->mix, sizeof a->mix) == 0;
}

bool eq_image_is_routed(const eq_image *image)
{
    return eq_image_is_crossover(image) || eq_image_max_delay_frames(image) > 0;
}

uint32_t eq_image_max_delay_frames(const eq_image *image)
{
    uint32_t longest = 0;
    for (uint32_t c = 0; c < image->output_count; c++)
        if (image->outputs[c].delay_frames > longest)
            longest = image->outputs[c].delay_frames;
    return longest;
}

/* ---- Volume and limiters --------------------------------------------------------------------- */

uint32_t eq_image_latency_frames(const eq_image *image)
{
    return image->outputs[0].limiter.latency_frames;
}

double eq_image_makeup_gain(const eq_image *image, unsigned output)
{
    return ldexp(1, (int)image->outputs[output].limiter.makeup_shift);
}

double eq_image_knob_gain(const eq_image *image, unsigned output)
{
    const eq_image_knobs *knobs = &image->knobs;
    double gain = 1;
    for (uint32_t k = 0; k < knobs->count; k++) {
        const unsigned table = image->outputs[output].gain_tables[k];
        if (table != 0)
            gain *= knobs->gains_q30[table - 1][knobs->positions[k]] * 0x1p-30;
    }
    return gain;
}

double eq_image_volume_db(const eq_image *image)
{
    const eq_image_knobs *knobs = &image->knobs;
    for (uint32_t k = 0; k < knobs->count; k++)
        if (knobs->scales[k].key == EQ_KNOB_VOLUME)
            return eq_knob_value_at(&knobs->scales[k], knobs->positions[k]);
    return 0;
}

void eq_image_add_loudness(const eq_image *image, eq_cascade *cascade)
{
    const eq_coef_format *format = eq_image_arith(image)->format;
    const eq_filters *loudness = &image->knobs.loudness;
    for (size_t i = 0; i < loudness->section_count; i++) {
        const eq_scaled_biquad shelf =
            format->decode(&loudness->coefs.bytes[i * format->section_bytes], &image->settings);
        eq_cascade_add_series(cascade, shelf.pregain, &shelf.biquad);
    }
}

void eq_image_path(const eq_image *image, unsigned output, eq_cascade *cascade)
{
    eq_image_cascade(image, output, cascade);
    cascade->gain *= eq_image_knob_gain(image, output) * eq_image_makeup_gain(image, output);
    eq_image_add_loudness(image, cascade);
}

/* ---- Filter sections ------------------------------------------------------------------------- */

const void *eq_image_section(const eq_image *image, unsigned output, size_t index)
{
    return &image->outputs[output]
                .filters.coefs.bytes[index * eq_image_coef_format(image).section_bytes];
}

void eq_image_append(eq_image *image, unsigned output, const eq_scaled_biquad *values,
                     const eq_grids *grids)
{
    eq_image_append_node(image, output, &(eq_node){.direct = *values}, grids, NULL);
}

void eq_image_append_node(eq_image *image, unsigned output, const eq_node *node,
                          const eq_grids *grids, const eq_warped_grids *warped_grids)
{
    const eq_arith *arith = eq_image_arith(image);
    eq_filters *filters = &image->outputs[output].filters;
    void *coefs =
        &filters->coefs.bytes[filters->section_count++ * eq_image_coef_format(image).section_bytes];
    if (node->warped.lambda == 0)
        arith->format->encode(&node->direct, grids, coefs);
    if (image->has_nodes)
        arith->nodes->format->encode(node, warped_grids, coefs);
}

void eq_image_replace(eq_image *image, unsigned output, size_t index,
                      const eq_scaled_biquad *values, const eq_grids *grids)
{
    const eq_coef_format format = eq_image_coef_format(image);
    format.encode(values, grids,
                  &image->outputs[output].filters.coefs.bytes[index * format.section_bytes]);
}

eq_node eq_image_node(const eq_image *image, unsigned output, size_t index)
{
    const eq_arith *arith = eq_image_arith(image);
    const void *coefs = eq_image_section(image, output, index);
    eq_node node = image->has_nodes ? arith->nodes->format->decode(coefs, &image->settings)
                                    : (eq_node){.join = EQ_JOIN_SERIES};
    if (node.warped.lambda == 0)
        node.direct = arith->format->decode(coefs, &image->settings);
    return node;
}

eq_scaled_biquad eq_image_biquad(const eq_image *image, unsigned output, size_t index)
{
    const eq_node node = eq_image_node(image, output, index);
    eq_scaled_biquad values =
        node.warped.lambda == 0 ? node.direct : (eq_scaled_biquad){1, eq_unwarped(&node.warped)};
    values.biquad = eq_biquad_scaled(&values.biquad, 1 << node.lift);
    return values;
}

void eq_image_cascade(const eq_image *image, unsigned output, eq_cascade *cascade)
{
    *cascade = (eq_cascade){.gain = 1};
    for (size_t i = 0; i < image->outputs[output].filters.section_count; i++) {
        eq_scaled_biquad values = eq_image_biquad(image, output, i);
        eq_cascade_append(cascade, values.pregain, &values.biquad,
                          eq_image_node(image, output, i).join);
    }
}

bool eq_image_is_parallel(const eq_image *image)
{
    for (unsigned c = 0; image->has_nodes && c < image->output_count; c++)
        for (size_t i = 0; i < image->outputs[c].filters.section_count; i++)
            if (eq_image_node(image, c, i).join != EQ_JOIN_SERIES)
                return true;
    return false;
}

bool eq_image_is_warped(const eq_image *image)
{
    for (unsigned c = 0; image->has_nodes && c < image->output_count; c++)
        for (size_t i = 0; i < image->outputs[c].filters.section_count; i++)
            if (eq_image_node(image, c, i).warped.lambda != 0)
                return true;
    return false;
}

static const char *join_error(const eq_node *node, eq_join previous)
{
    const bool is_warped = node->warped.lambda != 0;
    if (node->join < previous)
        return "is out of order; those in series come first, then branches, then taps";
    if (node->join == EQ_JOIN_SERIES)
        return node->lift != 0 ? "is in series, and cannot have a lift" : NULL;
    if (node->join == EQ_JOIN_TAPS && (is_warped || eq_biquad_has_poles(&node->direct.biquad)))
        return "holds taps, and cannot have feedback or a lambda";
    return !is_warped && node->direct.pregain != 1 ? "is summed, and cannot have a pre-gain" : NULL;
}

bool eq_image_check_joins(const eq_image *image, eq_error *error)
{
    for (unsigned c = 0; c < image->output_count; c++) {
        eq_join previous = EQ_JOIN_SERIES;
        for (size_t i = 0; i < image->outputs[c].filters.section_count; i++) {
            const eq_node node = eq_image_node(image, c, i);
            const char *problem = join_error(&node, previous);
            if (problem)
                return eq_fail(error, "channel %u: section %zu %s", c + 1, i + 1, problem);
            previous = node.join;
        }
    }
    return true;
}
