#include "engine/chain.h"

#include "engine/arith.h"
#include "engine/quantize/quantize.h"

static void store_channel(const eq_plan_channel *plan, const eq_target *target, eq_image *image,
                          unsigned channel)
{
    for (size_t i = 0; i < plan->count; i++) {
        const eq_section *section = &plan->sections[i];
        eq_grids grids =
            target->arith->words->grids(&(eq_values){section->pregain, section->biquad});
        eq_values values = target->quantizer->quantize(section, &grids);
        eq_image_append(image, channel, &values, &grids);
    }
}

bool eq_compile(const eq_preset *preset, const eq_target *target, unsigned channel_count,
                eq_chain *chain, eq_error *error)
{
    if (channel_count < 1 || channel_count > EQ_MAX_CHANNELS)
        return eq_fail(error, "%u channels; use 1 to %d", channel_count, EQ_MAX_CHANNELS);
    if (target->rate_hz < EQ_MIN_RATE_HZ || target->rate_hz > EQ_MAX_RATE_HZ)
        return eq_fail(error, "a rate of %u Hz; use %d to %d", (unsigned)target->rate_hz,
                       EQ_MIN_RATE_HZ, EQ_MAX_RATE_HZ);
    if (!eq_design_preset(preset, target->rate_hz, channel_count, &chain->design, error))
        return false;

    eq_image_init(&chain->image, target->arith, target->rate_hz, channel_count);
    for (unsigned c = 0; c < channel_count; c++) {
        unsigned twin = eq_design_first_twin(&chain->design, c);
        if (twin != c) {
            chain->plan.channels[c] = chain->plan.channels[twin];
            chain->image.channels[c] = chain->image.channels[twin];
        } else if (eq_plan_design(&chain->design, c, target, &chain->plan.channels[c], error)) {
            store_channel(&chain->plan.channels[c], target, &chain->image, c);
        } else {
            return false;
        }
    }
    return true;
}
