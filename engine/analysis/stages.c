#include "engine/analysis/stages.h"

#include <string.h>

static size_t filter_count(const eq_image *image, unsigned output)
{
    return image->outputs[output].filters.section_count;
}

size_t eq_stage_count(const eq_image *image, unsigned output)
{
    return filter_count(image, output) + image->knobs.loudness.section_count;
}

const void *eq_stage_coefs(const eq_image *image, unsigned output, size_t stage)
{
    if (stage < filter_count(image, output))
        return eq_image_section(image, output, stage);
    const size_t shelf = stage - filter_count(image, output);
    return &image->knobs.loudness.coefs.bytes[shelf * eq_image_arith(image)->format->section_bytes];
}

eq_node eq_stage_node(const eq_image *image, unsigned output, size_t stage)
{
    if (stage < filter_count(image, output))
        return eq_image_node(image, output, stage);
    return (eq_node){.join = EQ_JOIN_SERIES, .direct = eq_stage_biquad(image, output, stage)};
}

eq_scaled_biquad eq_stage_biquad(const eq_image *image, unsigned output, size_t stage)
{
    if (stage < filter_count(image, output))
        return eq_image_biquad(image, output, stage);
    return eq_image_arith(image)->format->decode(eq_stage_coefs(image, output, stage),
                                                 &image->settings);
}

eq_section eq_planned_stage(const eq_compiled *compiled, unsigned output, size_t stage)
{
    const eq_plan_channel *plan = &compiled->plan.channels[output];
    if (stage < plan->count)
        return plan->sections[stage];
    const eq_scaled_biquad shelf =
        compiled->has_ideal ? (eq_scaled_biquad){1, compiled->design.loudness[stage - plan->count]}
                            : eq_stage_biquad(&compiled->image, output, stage);
    return (eq_section){.band = EQ_NO_BAND,
                        .shape = EQ_SHAPE_SHELF,
                        .pregain = shelf.pregain,
                        .biquad = shelf.biquad,
                        .scale = 1};
}

unsigned eq_knobs_of_stage(const eq_image *image, unsigned output, size_t stage)
{
    const bool is_shelf = stage >= filter_count(image, output);
    const size_t section = is_shelf ? stage - filter_count(image, output) : stage;
    const eq_knob_sections *moved =
        is_shelf ? &image->knobs.loudness_sections : &image->outputs[output].knob_sections;
    for (uint32_t i = 0; i < moved->count; i++)
        if (moved->sections[i].section == section)
            return 1U << moved->sections[i].knob;
    return 0;
}

unsigned eq_knobs_of_filters(const eq_image *image, unsigned output)
{
    const eq_knob_sections *moved = &image->outputs[output].knob_sections;
    unsigned mask = 0;
    for (uint32_t i = 0; i < moved->count; i++)
        mask |= 1U << moved->sections[i].knob;
    return mask;
}

unsigned eq_knobs_of_volume(const eq_image *image, unsigned output)
{
    unsigned mask = 0;
    for (unsigned k = 0; k < image->knobs.count; k++)
        mask |= (unsigned)(image->outputs[output].gain_tables[k] != 0) << k;
    for (size_t i = filter_count(image, output); i < eq_stage_count(image, output); i++)
        mask |= eq_knobs_of_stage(image, output, i);
    return mask;
}

bool eq_has_limiter(const eq_image *image, unsigned output)
{
    return image->outputs[output].limiter.ceiling != 0;
}

void eq_image_init_stages_of(eq_image *mono, const eq_image *image, unsigned output)
{
    eq_image_init_filters_of(mono, image, output);
    if (eq_knobs_of_volume(image, output) == 0)
        return;
    mono->knobs = image->knobs;
    memcpy(mono->outputs[0].gain_tables, image->outputs[output].gain_tables,
           sizeof mono->outputs[0].gain_tables);
}

static bool knobs_act_alike(const eq_image_output *a, const eq_image_output *b)
{
    const eq_knob_sections *left = &a->knob_sections, *right = &b->knob_sections;
    return memcmp(a->gain_tables, b->gain_tables, sizeof a->gain_tables) == 0 &&
           left->count == right->count &&
           memcmp(left->sections, right->sections, left->count * sizeof left->sections[0]) == 0;
}

unsigned eq_first_equal_output(const eq_compiled *compiled, unsigned output)
{
    const eq_image *image = &compiled->image;
    const unsigned first = eq_design_first_equal(&compiled->design, output);
    for (unsigned c = first; c < output; c++)
        if (eq_design_first_equal(&compiled->design, c) == first &&
            knobs_act_alike(&image->outputs[c], &image->outputs[output]) &&
            eq_image_makeup_gain(image, c) == eq_image_makeup_gain(image, output) &&
            eq_has_limiter(image, c) == eq_has_limiter(image, output))
            return c;
    return output;
}
