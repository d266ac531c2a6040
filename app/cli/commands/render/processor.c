#include "app/cli/commands/render/processor.h"

#include "app/format/bank_document.h"

bool eq_processor_start(eq_processor *processor, const eq_document *document, const eq_image *image,
                        const eq_control_changes *changes, eq_error *error)
{
    processor->image = image;
    processor->changes = changes;
    if (changes->modes.count > 0)
        return eq_fail(error, "%s: the mode cannot change while it plays",
                       eq_document_location(document, 0).text);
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

static uint64_t turn_knobs(eq_processor *self)
{
    const eq_image_knobs *knobs = &self->image->knobs;
    for (const eq_control_change *change;
         (change = change_at(&self->changes->knobs, self->next_knob)); self->next_knob++) {
        const uint64_t due = eq_control_change_frame(change, self->image->rate_hz);
        if (due > self->frame)
            return due - self->frame;
        for (uint32_t k = 0; !self->player_state && k < knobs->count; k++)
            if (eq_knob_names_equal(knobs->scales[k].name, change->knob))
                eq_runner_set_knob(&self->runner, k, change->value);
    }
    return UINT64_MAX;
}

/* ---- Samples --------------------------------------------------------------------------------- */

static uint64_t least(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

bool eq_processor_run(eq_processor *processor, const double *in, double *out, size_t frames,
                      eq_error *error)
{
    while (frames > 0) {
        (void)error;
        size_t count = (size_t)least(frames, turn_knobs(processor));
        if (processor->frame == 0 && !processor->player_state)
            eq_runner_reset(&processor->runner); /* as in the player, nothing glides yet */
        processor->clipped_count += eq_runner_process(&processor->runner, in, out, count);
        in += count * processor->image->input_count;
        out += count * processor->image->output_count;
        frames -= count;
        processor->frame += count;
    }
    return true;
}
