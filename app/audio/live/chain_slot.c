#include "app/audio/live/chain_slot.h"

#include <string.h>

#include "app/audio/live/dsp_util.h"

enum {
    INDEX_MASK = 3,
    POSTED = 4,
};

/* A knob may bring a boost later, and the reference cannot be started then. */
static bool needs_linear_output(const eq_bound_model *model, const eq_image *image)
{
    bool may_boost = image->knobs.row_count > 0;
    for (unsigned c = 0; c < image->output_count; c++)
        may_boost |= model->outputs[c].prefers_linear_output;
    return may_boost && eq_image_arith(image) != eq_arith_ideal();
}

static bool load(eq_chain_slot *slot, const eq_chain_request *request)
{
    const eq_image *image = request->image;
    slot->has_reference = slot->is_residual = request->reference != NULL;
    eq_residual_monitor_init(&slot->residual, image, request->makeup_db);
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

static bool has_same_tables(const eq_chain_slot *a, const eq_chain_slot *b)
{
    return a->is_residual == b->is_residual &&
           eq_image_equal_but_positions(&a->runner.image, &b->runner.image) &&
           (!a->is_residual ||
            eq_image_equal_but_positions(&a->reference.image, &b->reference.image));
}

static bool has_known_hazard(const eq_chain_slot *slot)
{
    for (unsigned c = 0; !slot->is_residual && c < slot->runner.image.output_count; c++)
        if (slot->bound_model.outputs[c].known_hazard != EQ_HAZARD_NONE)
            return true;
    return false;
}

static bool has_same_targets(const eq_runner *a, const eq_runner *b)
{
    return memcmp(a->knob_targets, b->knob_targets,
                  a->image.knobs.count * sizeof a->knob_targets[0]) == 0;
}

static void turn_knobs(eq_runner *runner, const eq_runner *like)
{
    for (unsigned k = 0; k < runner->image.knobs.count; k++)
        eq_runner_set_knob(runner, k, like->knob_targets[k]);
}

/* A harmful position gets a crossfade, so that it is scanned before it is heard, and so that the
 * next one starts from clean state. */
bool eq_chain_slot_adopt(eq_chain_slot *playing, const eq_chain_slot *incoming, bool may_glide)
{
    may_glide &= !has_known_hazard(playing) && !has_known_hazard(incoming);
    if (!has_same_tables(playing, incoming) ||
        !(may_glide || has_same_targets(&playing->runner, &incoming->runner)))
        return false;

    if (!playing->runner.has_knob_motion)
        playing->glide_model = playing->bound_model;
    eq_bound_model_widen(&playing->glide_model, &incoming->bound_model);
    playing->bound_model = incoming->bound_model;
    playing->residual.makeup = incoming->residual.makeup;
    playing->residual.volume = incoming->residual.volume;
    turn_knobs(&playing->runner, &incoming->runner);
    if (playing->has_reference)
        turn_knobs(&playing->reference, &incoming->runner);
    return true;
}

void eq_chain_slot_carry_rms(eq_chain_slot *incoming, const eq_chain_slot *playing)
{
    eq_runner_carry_rms(&incoming->runner, &playing->runner);
    if (incoming->has_reference)
        eq_runner_carry_rms(&incoming->reference, &playing->runner);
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
    const eq_bound_model *model =
        slot->runner.has_knob_motion ? &slot->glide_model : &slot->bound_model;
    size_t clipped = eq_runner_process_monitored(&slot->runner, in, out, frames, filter_in);
    if (slot->has_reference)
        eq_runner_process(&slot->reference, in, reference, frames);
    if (slot->is_residual) {
        eq_residual_monitor_follow_input(&slot->residual, filter_in, frames);
        eq_residual_monitor_subtract(&slot->residual, out, reference, frames);
    } else {
        eq_bound_add_input(bound, model, slot->last_inputs, filter_in,
                           slot->has_reference ? reference : NULL, frames,
                           slot->runner.image.output_count);
    }
    return clipped > 0;
}

void eq_chain_slot_play(eq_chain_slot *slot, const double *in, double *out, size_t frames,
                        eq_meter_reading *levels, eq_energy_bound *bound)
{
    levels->clipped |= eq_chain_slot_run(slot, in, out, frames, bound);
    for (unsigned c = 0; c < slot->runner.image.output_count; c++) {
        const double gain = eq_runner_limiter_gain(&slot->runner, c);
        if (gain < 1)
            levels->reduction_db[c] = fmax(levels->reduction_db[c], -eq_gain_to_db(gain));
    }
    if (slot->is_residual) {
        eq_bound_add_level(bound, EQ_RESIDUAL_CEILING, frames, slot->runner.image.output_count);
        eq_residual_monitor_amplify(&slot->residual, out, frames, levels);
    }
}
