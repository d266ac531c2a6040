#include "app/audio/live/chain_slot.h"

#include <string.h>

#include "app/audio/live/dsp_util.h"

enum {
    INDEX_MASK = 3,
    POSTED = 4,
};

static bool needs_linear_output(const eq_bound_model *model, const eq_image *image)
{
    for (unsigned c = 0; c < image->output_count; c++)
        if (model->outputs[c].prefers_linear_output)
            return eq_image_arith(image) != eq_arith_ideal();
    return false;
}

static bool load(eq_chain_slot *slot, const eq_chain_request *request)
{
    const eq_image *image = request->image;
    slot->has_reference = slot->is_residual = request->reference != NULL;
    eq_residual_monitor_init(&slot->residual, image->rate_hz, image->output_count,
                             request->makeup_db);
    if (!eq_runner_load(&slot->runner, image))
        return false;
    if (slot->is_residual)
        return eq_runner_load(&slot->reference, request->reference);

    memset(slot->last_inputs, 0, sizeof slot->last_inputs);
    slot->bound_model = eq_bound_model_of(image, request->ideal);
    slot->has_reference = needs_linear_output(&slot->bound_model, image);
    if (!slot->has_reference)
        return true;
    eq_image_to_f64(image, &slot->reference.image);
    return eq_runner_load(&slot->reference, &slot->reference.image);
}

bool eq_slot_exchange_init(eq_slot_exchange *exchange, const eq_image *image,
                           const eq_design *ideal)
{
    exchange->playing = &exchange->slots[0];
    exchange->incoming = &exchange->slots[1];
    exchange->loading = 2;
    atomic_init(&exchange->shared, 3);
    return load(exchange->playing, &(eq_chain_request){.image = image, .ideal = ideal});
}

void eq_slot_exchange_release(eq_slot_exchange *exchange)
{
    for (size_t i = 0; i < EQ_COUNT(exchange->slots); i++) {
        eq_runner_release(&exchange->slots[i].runner);
        eq_runner_release(&exchange->slots[i].reference);
    }
}

bool eq_slot_exchange_post(eq_slot_exchange *exchange, const eq_chain_request *request)
{
    if (!load(&exchange->slots[exchange->loading], request))
        return false;
    exchange->loading = atomic_exchange(&exchange->shared, exchange->loading | POSTED) & INDEX_MASK;
    return true;
}

bool eq_slot_exchange_collect(eq_slot_exchange *exchange)
{
    /* Only the callback clears POSTED, so the bit is still set at the exchange. */
    if (!(atomic_load(&exchange->shared) & POSTED))
        return false;
    const unsigned unused = (unsigned)(exchange->incoming - exchange->slots);
    exchange->incoming = &exchange->slots[atomic_exchange(&exchange->shared, unused) & INDEX_MASK];
    return true;
}

void eq_slot_exchange_promote(eq_slot_exchange *exchange)
{
    eq_chain_slot *retired = exchange->playing;
    exchange->playing = exchange->incoming;
    exchange->incoming = retired;
}

bool eq_chain_slot_equal(const eq_chain_slot *a, const eq_chain_slot *b)
{
    return a->is_residual == b->is_residual && eq_image_equal(&a->runner.image, &b->runner.image) &&
           (!a->is_residual || eq_image_equal(&a->reference.image, &b->reference.image));
}

size_t eq_chain_slot_delay_frames(const eq_chain_slot *slot)
{
    const size_t own = eq_image_max_delay_frames(&slot->runner.image);
    const size_t other = slot->is_residual ? eq_image_max_delay_frames(&slot->reference.image) : 0;
    return own > other ? own : other;
}

void eq_chain_slot_fill_delay_lines(eq_chain_slot *slot, const double *in, size_t frames)
{
    eq_runner_fill_delay_lines(&slot->runner, in, frames);
    if (slot->has_reference)
        eq_runner_fill_delay_lines(&slot->reference, in, frames);
}

bool eq_chain_slot_run(eq_chain_slot *slot, const double *in, double *out, size_t frames,
                       eq_energy_bound *bound)
{
    double filter_in[EQ_LIVE_BLOCK * EQ_MAX_CHANNELS], reference[EQ_LIVE_BLOCK * EQ_MAX_CHANNELS];
    size_t clipped = eq_runner_process_monitored(&slot->runner, in, out, frames, filter_in);
    if (slot->has_reference)
        eq_runner_process(&slot->reference, in, reference, frames);
    if (slot->is_residual) {
        eq_residual_monitor_follow_input(&slot->residual, filter_in, frames);
        eq_residual_monitor_subtract(&slot->residual, out, reference, frames);
    } else {
        eq_bound_add_input(bound, &slot->bound_model, slot->last_inputs, filter_in,
                           slot->has_reference ? reference : NULL, frames,
                           slot->runner.image.output_count);
    }
    return clipped > 0;
}

void eq_chain_slot_play(eq_chain_slot *slot, const double *in, double *out, size_t frames,
                        eq_meter_reading *levels, eq_energy_bound *bound)
{
    levels->clipped |= eq_chain_slot_run(slot, in, out, frames, bound);
    if (slot->is_residual) {
        eq_bound_add_level(bound, EQ_RESIDUAL_CEILING, frames, slot->runner.image.output_count);
        eq_residual_monitor_amplify(&slot->residual, out, frames, levels);
    }
}
