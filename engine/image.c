#include "engine/image.h"

#include <math.h>
#include <string.h>

#include "engine/arith.h"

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
        a->channel_count != b->channel_count || a->input_count != b->input_count ||
        memcmp(a->taps, b->taps, a->channel_count * sizeof a->taps[0]) != 0 ||
        memcmp(&a->settings, &b->settings, sizeof a->settings) != 0)
        return false;

    size_t section_bytes = eq_image_arith(a)->words->section_bytes;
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
    return &image->channels[channel]
                .words.bytes[index * eq_image_arith(image)->words->section_bytes];
}

void eq_image_append(eq_image *image, unsigned channel, const eq_values *values,
                     const eq_grids *grids)
{
    const eq_word_format *format = eq_image_arith(image)->words;
    eq_image_channel *chain = &image->channels[channel];
    format->encode(values, grids,
                   &chain->words.bytes[chain->section_count * format->section_bytes]);
    chain->section_count++;
}

eq_values eq_image_values(const eq_image *image, unsigned channel, size_t index)
{
    const void *words = eq_image_section(image, channel, index);
    return eq_image_arith(image)->words->decode(words, &image->settings);
}

void eq_image_cascade(const eq_image *image, unsigned channel, eq_cascade *cascade)
{
    cascade->gain = 1;
    cascade->count = image->channels[channel].section_count;
    for (size_t i = 0; i < cascade->count; i++) {
        eq_values values = eq_image_values(image, channel, i);
        cascade->gain *= values.pregain;
        cascade->biquads[i] = values.biquad;
    }
}

void eq_image_widen(const eq_image *image, eq_image *wide)
{
    eq_image_init(wide, eq_arith_ideal(), image->rate_hz, image->channel_count);
    wide->input_count = image->input_count;
    memcpy(wide->taps, image->taps, sizeof wide->taps);
    for (unsigned c = 0; c < image->channel_count; c++) {
        for (size_t i = 0; i < image->channels[c].section_count; i++) {
            eq_values stored = eq_image_values(image, c, i);
            eq_values folded = {1, eq_biquad_scaled(&stored.biquad, stored.pregain)};
            eq_grids grids = eq_arith_ideal()->words->grids(&folded, &wide->settings);
            eq_image_append(wide, c, &folded, &grids);
        }
    }
}
