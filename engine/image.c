#include "engine/image.h"

#include <math.h>
#include <string.h>

#include "engine/arith.h"

_Static_assert(EQ_JOIN_SERIES == EQ_M4_SERIES && EQ_JOIN_BRANCH == EQ_M4_BRANCH &&
                   EQ_JOIN_TAPS == EQ_M4_TAPS,
               "a join is stored as its own number");

void eq_image_init(eq_image *image, const eq_arith *arith, uint32_t rate_hz, unsigned channel_count)
{
    memset(image, 0, sizeof *image);
    image->rate_hz = rate_hz;
    image->arith_index = (uint32_t)eq_table_index(&eq_ariths, arith);
    image->channel_count = image->input_count = channel_count;
    for (uint32_t c = 0; c < EQ_MAX_CHANNELS; c++)
        image->taps[c].input = c;
}

const eq_arith *eq_image_arith(const eq_image *image)
{
    return eq_table_row(&eq_ariths, image->arith_index);
}

eq_word_format eq_image_words(const eq_image *image)
{
    const eq_arith *arith = eq_image_arith(image);
    eq_word_format format = *arith->words;
    if (image->has_nodes) {
        format.word_count = arith->nodes->words->word_count;
        format.word_names = arith->nodes->words->word_names;
        format.section_bytes = arith->nodes->words->node_bytes;
    }
    return format;
}

uint8_t eq_image_blob_id(const eq_image *image)
{
    uint8_t id = eq_image_arith(image)->blob_id;
    return id != 0 && image->has_nodes ? id | EQ_M4_NODES : id;
}

bool eq_image_is_parallel(const eq_image *image)
{
    for (unsigned c = 0; image->has_nodes && c < image->channel_count; c++)
        for (size_t i = 0; i < image->channels[c].section_count; i++)
            if (eq_image_node(image, c, i).join != EQ_JOIN_SERIES)
                return true;
    return false;
}

bool eq_image_is_warped(const eq_image *image)
{
    for (unsigned c = 0; image->has_nodes && c < image->channel_count; c++)
        for (size_t i = 0; i < image->channels[c].section_count; i++)
            if (eq_image_node(image, c, i).warped.lambda != 0)
                return true;
    return false;
}

static const char *fault_of(const eq_node *node, eq_join before)
{
    const bool is_warped = node->warped.lambda != 0;
    if (node->join < before)
        return "is out of order; those in series come first, then branches, then taps";
    if (node->join == EQ_JOIN_SERIES)
        return node->lift != 0 ? "is in series, and cannot have a lift" : NULL;
    if (node->join == EQ_JOIN_TAPS && (is_warped || eq_biquad_has_poles(&node->direct.biquad)))
        return "holds taps, and cannot have feedback or a lambda";
    return !is_warped && node->direct.pregain != 1 ? "is summed, and cannot have a pre-gain" : NULL;
}

bool eq_image_check_joins(const eq_image *image, eq_error *error)
{
    for (unsigned c = 0; c < image->channel_count; c++) {
        eq_join before = EQ_JOIN_SERIES;
        for (size_t i = 0; i < image->channels[c].section_count; i++) {
            const eq_node node = eq_image_node(image, c, i);
            const char *fault = fault_of(&node, before);
            if (fault)
                return eq_fail(error, "channel %u: section %zu %s", c + 1, i + 1, fault);
            before = node.join;
        }
    }
    return true;
}

bool eq_image_is_crossover(const eq_image *image)
{
    for (uint32_t c = 0; c < image->channel_count; c++)
        if (image->taps[c].input != c)
            return true;
    return false;
}

bool eq_image_is_routed(const eq_image *image)
{
    for (uint32_t c = 0; c < image->channel_count; c++)
        if (image->taps[c].delay_frames != 0)
            return true;
    return eq_image_is_crossover(image);
}

double eq_image_lsb(const eq_image *image)
{
    const eq_arith *arith = eq_image_arith(image);
    return ldexp(1, 1 - (int)(arith->words->is_simulated ? image->settings.dsp.word_bits
                                                         : arith->sample_bits));
}

bool eq_image_equal(const eq_image *a, const eq_image *b)
{
    if (a->rate_hz != b->rate_hz || a->arith_index != b->arith_index ||
        a->has_nodes != b->has_nodes || a->channel_count != b->channel_count ||
        a->input_count != b->input_count ||
        memcmp(a->taps, b->taps, a->channel_count * sizeof a->taps[0]) != 0 ||
        memcmp(&a->settings, &b->settings, sizeof a->settings) != 0)
        return false;

    size_t section_bytes = eq_image_words(a).section_bytes;
    for (unsigned c = 0; c < a->channel_count; c++) {
        const eq_image_channel *left = &a->channels[c];
        const eq_image_channel *right = &b->channels[c];
        if (left->section_count != right->section_count ||
            memcmp(left->words.bytes, right->words.bytes, left->section_count * section_bytes) != 0)
            return false;
    }
    return true;
}

const void *eq_image_section(const eq_image *image, unsigned channel, size_t index)
{
    return &image->channels[channel].words.bytes[index * eq_image_words(image).section_bytes];
}

void eq_image_append(eq_image *image, unsigned channel, const eq_values *values,
                     const eq_grids *grids)
{
    eq_image_append_node(image, channel, &(eq_node){.direct = *values}, grids, NULL);
}

void eq_image_append_node(eq_image *image, unsigned channel, const eq_node *node,
                          const eq_grids *grids, const eq_warped_grids *warped_grids)
{
    const eq_arith *arith = eq_image_arith(image);
    eq_image_channel *chain = &image->channels[channel];
    void *words = &chain->words.bytes[chain->section_count++ * eq_image_words(image).section_bytes];
    if (node->warped.lambda == 0)
        arith->words->encode(&node->direct, grids, words);
    if (image->has_nodes)
        arith->nodes->words->encode(node, warped_grids, words);
}

eq_node eq_image_node(const eq_image *image, unsigned channel, size_t index)
{
    const eq_arith *arith = eq_image_arith(image);
    const void *words = eq_image_section(image, channel, index);
    eq_node node = image->has_nodes ? arith->nodes->words->decode(words, &image->settings)
                                    : (eq_node){.join = EQ_JOIN_SERIES};
    if (node.warped.lambda == 0)
        node.direct = arith->words->decode(words, &image->settings);
    return node;
}

eq_values eq_image_values(const eq_image *image, unsigned channel, size_t index)
{
    const eq_node node = eq_image_node(image, channel, index);
    eq_values values =
        node.warped.lambda == 0 ? node.direct : (eq_values){1, eq_unwarped(&node.warped)};
    values.biquad = eq_biquad_scaled(&values.biquad, 1 << node.lift);
    return values;
}

void eq_image_cascade(const eq_image *image, unsigned channel, eq_cascade *cascade)
{
    *cascade = (eq_cascade){.gain = 1};
    for (size_t i = 0; i < image->channels[channel].section_count; i++) {
        eq_values values = eq_image_values(image, channel, i);
        eq_cascade_append(cascade, values.pregain, &values.biquad,
                          eq_image_node(image, channel, i).join);
    }
}

/* Doubles have neither a pre-gain nor a lift, so both go into the numerator. */
static eq_node folded(eq_node node)
{
    const double lift = 1 << node.lift;
    node.direct = (eq_values){1, eq_biquad_scaled(&node.direct.biquad, lift * node.direct.pregain)};
    for (size_t i = 0; i < EQ_COUNT(node.warped.b); i++)
        node.warped.b[i] *= lift;
    node.lift = 0;
    return node;
}

void eq_image_widen(const eq_image *image, eq_image *wide)
{
    eq_image_init(wide, eq_arith_ideal(), image->rate_hz, image->channel_count);
    wide->has_nodes = image->has_nodes;
    wide->input_count = image->input_count;
    memcpy(wide->taps, image->taps, sizeof wide->taps);
    for (unsigned c = 0; c < image->channel_count; c++) {
        for (size_t i = 0; i < image->channels[c].section_count; i++) {
            eq_node node = folded(eq_image_node(image, c, i));
            eq_image_append_node(wide, c, &node, NULL, NULL); /* doubles need no grids */
        }
    }
}
