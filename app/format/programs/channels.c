#include "app/format/programs/channels.h"

/* The sum that a preset of quantized coefficients states is its mixer's, with no further gain. */
static void map_source(const eq_export_job *job, unsigned output, eq_channel_map *map)
{
    const eq_input_sum *source = &job->document->preset.routes[output].source;
    const double design_gain = job->compiled->has_ideal ? eq_sum_gain(source) : 1;
    double *gains = map->sources[output];
    if (!eq_sum_is_stated(source))
        gains[output < map->input_count ? output : 0] = 1;
    for (unsigned i = 0; i < EQ_MAX_CHANNELS; i++) {
        if (source->is_mean && i < map->input_count)
            gains[i] = 1.0 / map->input_count;
        gains[i < map->input_count ? i : 0] += source->gains[i];
    }
    for (unsigned i = 0; i < map->input_count; i++)
        map->shares[output][i] = gains[i] / design_gain;
}

eq_channel_map eq_channel_map_of(const eq_export_job *job)
{
    const eq_image *image = &job->compiled->image;
    const eq_preset *preset = &job->document->preset;
    const bool suits_any_count = image->output_count == 1 && !eq_image_has_mix(image) &&
                                 (!job->compiled->has_ideal || !preset->target.channel_count);
    const unsigned offered = suits_any_count ? 2 : image->input_count;
    const unsigned needed = suits_any_count ? 2 : eq_preset_input_count(preset);

    /* A single input feeds every source, so a preset may name more inputs than it is offered. */
    eq_channel_map map = {.input_count = needed < offered ? needed : offered,
                          .output_count = eq_preset_output_count(preset, offered)};
    for (unsigned c = 0; c < map.output_count; c++) {
        map.design_channels[c] = suits_any_count ? 0 : c;
        const eq_image_output *output = &image->outputs[map.design_channels[c]];
        map_source(job, c, &map);
        map.delay_frames[c] = output->delay_frames;
        map.has_delay |= output->delay_frames != 0;
    }
    return map;
}

bool eq_output_is_rerouted(const eq_channel_map *map, unsigned output)
{
    for (unsigned i = 0; i < EQ_MAX_CHANNELS; i++)
        if (map->sources[output][i] != (i == output ? 1 : 0))
            return true;
    return false;
}

bool eq_map_is_rerouted(const eq_channel_map *map)
{
    for (unsigned c = 0; c < map->output_count; c++)
        if (eq_output_is_rerouted(map, c))
            return true;
    return false;
}

void eq_reduced_cascade(const eq_design *design, unsigned channel, eq_cascade *cascade)
{
    eq_design_path(design, channel, cascade);
    size_t kept = 0;
    for (size_t i = 0; i < cascade->count; i++) {
        eq_biquad biquad = cascade->biquads[i];
        if (eq_biquad_is_gain(&biquad))
            cascade->gain *= biquad.b0;
        else
            cascade->biquads[kept++] = biquad;
    }
    cascade->count = kept;
}

bool eq_channels_share_filters(const eq_design *design)
{
    eq_cascade first;
    eq_reduced_cascade(design, 0, &first);
    for (unsigned c = 1; c < design->channel_count; c++) {
        eq_cascade other;
        eq_reduced_cascade(design, c, &other);
        if (other.count != first.count)
            return false;
        for (size_t i = 0; i < first.count; i++)
            if (!eq_biquad_equal(&first.biquads[i], &other.biquads[i]))
                return false;
    }
    return true;
}

bool eq_channels_share_gain(const eq_compiled *compiled)
{
    eq_cascade first;
    eq_reduced_cascade(&compiled->design, 0, &first);
    for (unsigned c = 1; c < compiled->design.channel_count; c++) {
        eq_cascade other;
        eq_reduced_cascade(&compiled->design, c, &other);
        if (other.gain != first.gain)
            return false;
    }
    return !eq_image_is_crossover(&compiled->image);
}
