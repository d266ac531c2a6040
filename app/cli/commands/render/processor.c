#include "app/cli/commands/render/processor.h"

#include "app/format/bank_document.h"

enum {
    RETRY_FRAMES = 256,
    PLAYER_BLOCK_FRAMES = 256,
};

static bool start_player(eq_processor *self, const eq_document *document, eq_error *error)
{
    const eq_image *image = self->image;
    const eq_bank *bank = &document->bank->file;
    const size_t size =
        EQ_M4_PLAYER_STATE_LENGTH(eq_bank_state_size(bank, image->output_count)) * sizeof(uint64_t);
    self->player_state = eq_alloc(size, error);
    if (!self->player_state)
        return false;

    eq_m4_player *player = &self->player;
    eq_m4_player_init(player, image->rate_hz, image->input_count, image->output_count,
                      self->player_state, size);
    eq_m4_status status = eq_m4_play(player, bank->blob.bytes, bank->blob.size);
    if (status == EQ_M4_OK)
        status = eq_m4_player_set_mode(player, document->mode);
    for (unsigned k = 0; k < bank->knob_count && status == EQ_M4_OK; k++)
        if (document->bank->is_turned[k])
            status = eq_m4_player_set_knob(player, bank->knobs[k].name,
                                           document->bank->knob_positions[k]);
    return status == EQ_M4_OK ||
           eq_fail(error, "%s: a board would refuse it for audio of %u channels: %s",
                   eq_document_location(document, 0).text, (unsigned)image->input_count,
                   eq_m4_status_text(status));
}

bool eq_processor_start(eq_processor *processor, const eq_document *document, const eq_image *image,
                        const eq_control_changes *changes, eq_error *error)
{
    processor->image = image;
    processor->changes = changes;
    if (changes->modes.count > 0)
        return start_player(processor, document, error);
    return eq_runner_load(&processor->runner, image) || eq_fail(error, "out of memory");
}

void eq_processor_release(eq_processor *processor)
{
    eq_runner_release(&processor->runner);
    free(processor->player_state);
    processor->player_state = NULL;
}

/* ---- Changes --------------------------------------------------------------------------------- */

static const eq_control_change *change_at(const eq_timeline *timeline, size_t index)
{
    return index < timeline->count ? &timeline->list[index] : NULL;
}

const eq_control_change *eq_processor_next_change(const eq_processor *processor)
{
    const eq_control_change *knob = change_at(&processor->changes->knobs, processor->next_knob);
    const eq_control_change *mode = change_at(&processor->changes->modes, processor->next_mode);
    return !mode || (knob && knob->at_s < mode->at_s) ? knob : mode;
}

/* Each of the next two makes the changes that are due, and gives the frames until it has more. */

static bool change_modes(eq_processor *self, uint64_t *wait, eq_error *error)
{
    *wait = UINT64_MAX;
    for (const eq_control_change *change;
         (change = change_at(&self->changes->modes, self->next_mode)); self->next_mode++) {
        const uint64_t due = eq_control_change_frame(change, self->image->rate_hz);
        if (due > self->frame || (self->frame - due) % RETRY_FRAMES != 0) {
            *wait = due > self->frame ? due - self->frame
                                      : RETRY_FRAMES - (self->frame - due) % RETRY_FRAMES;
            return true;
        }
        const eq_m4_status status = eq_m4_player_set_mode(&self->player, change->value);
        if (status == EQ_M4_BUSY) {
            *wait = RETRY_FRAMES;
            return true;
        }
        if (status != EQ_M4_OK)
            return eq_fail(error, "a board would refuse mode %u for audio of %u channels: %s",
                           (unsigned)change->value + 1, (unsigned)self->image->input_count,
                           eq_m4_status_text(status));
    }
    return true;
}

static uint64_t turn_knobs(eq_processor *self)
{
    const eq_image_knobs *knobs = &self->image->knobs;
    for (const eq_control_change *change;
         (change = change_at(&self->changes->knobs, self->next_knob)); self->next_knob++) {
        const uint64_t due = eq_control_change_frame(change, self->image->rate_hz);
        if (due > self->frame)
            return due - self->frame;
        if (self->player_state)
            eq_m4_player_set_knob(&self->player, change->knob, change->value);
        for (uint32_t k = 0; !self->player_state && k < knobs->count; k++)
            if (eq_knob_names_equal(knobs->scales[k].name, change->knob))
                eq_runner_set_knob(&self->runner, k, change->value);
    }
    return UINT64_MAX;
}

/* ---- Samples --------------------------------------------------------------------------------- */

static size_t run_player(eq_processor *self, const double *in, double *out, size_t frames)
{
    const eq_image *image = self->image;
    int32_t inputs[PLAYER_BLOCK_FRAMES * EQ_MAX_CHANNELS];
    int32_t outputs[PLAYER_BLOCK_FRAMES * EQ_MAX_CHANNELS];
    for (size_t i = 0; i < frames * image->input_count; i++)
        inputs[i] = eq_to_q31(in[i]);
    eq_m4_player_process(&self->player, inputs, outputs, frames);

    size_t clipped = 0;
    for (size_t i = 0; i < frames * image->output_count; i++) {
        out[i] = eq_from_q31(outputs[i]);
        clipped += outputs[i] == INT32_MIN || outputs[i] == INT32_MAX;
    }
    return eq_image_latency_frames(image) == 0 ? clipped : 0;
}

static uint64_t least(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

bool eq_processor_run(eq_processor *processor, const double *in, double *out, size_t frames,
                      eq_error *error)
{
    while (frames > 0) {
        uint64_t wait;
        if (!change_modes(processor, &wait, error))
            return false;
        size_t count = (size_t)least(frames, least(wait, turn_knobs(processor)));
        if (processor->frame == 0 && !processor->player_state)
            eq_runner_reset(&processor->runner); /* as in the player, nothing glides yet */
        if (processor->player_state) {
            count = (size_t)least(count, PLAYER_BLOCK_FRAMES);
            processor->clipped_count += run_player(processor, in, out, count);
        } else {
            processor->clipped_count += eq_runner_process(&processor->runner, in, out, count);
        }
        in += count * processor->image->input_count;
        out += count * processor->image->output_count;
        frames -= count;
        processor->frame += count;
    }
    return true;
}
