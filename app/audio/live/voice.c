#include "app/audio/live/voice.h"

#include "app/audio/live/frames.h"

bool eq_voice_load(eq_voice *voice, const eq_cue *cue)
{
    const eq_image *image = cue->image;
    voice->is_residual = cue->reference != NULL;
    eq_difference_init(&voice->difference, image->rate_hz, image->output_count, cue->makeup_db);
    if (!voice->is_residual)
        voice->allowance = eq_allowance_of(image);
    return eq_runner_load(&voice->runner, image) &&
           (!cue->reference || eq_runner_load(&voice->reference, cue->reference));
}

void eq_voice_release(eq_voice *voice)
{
    eq_runner_release(&voice->runner);
    eq_runner_release(&voice->reference);
}

bool eq_voice_is_like(const eq_voice *a, const eq_voice *b)
{
    return a->is_residual == b->is_residual && eq_image_equal(&a->runner.image, &b->runner.image) &&
           (!a->is_residual || eq_image_equal(&a->reference.image, &b->reference.image));
}

size_t eq_voice_delay_frames(const eq_voice *voice)
{
    const size_t own = eq_image_max_delay_frames(&voice->runner.image);
    const size_t other =
        voice->is_residual ? eq_image_max_delay_frames(&voice->reference.image) : 0;
    return own > other ? own : other;
}

void eq_voice_fill_delay_lines(eq_voice *voice, const double *in, size_t frames)
{
    eq_runner_fill_delay_lines(&voice->runner, in, frames);
    if (voice->is_residual)
        eq_runner_fill_delay_lines(&voice->reference, in, frames);
}

/* Makes the output, before any make-up. Returns whether the chain clipped. */
static bool filter(eq_voice *voice, const double *in, double *out, size_t frames, eq_bound *bound)
{
    double scratch[EQ_LIVE_BLOCK * EQ_MAX_CHANNELS];
    size_t clipped = eq_runner_process_monitored(&voice->runner, in, out, frames, scratch);
    if (voice->is_residual) {
        eq_runner_process(&voice->reference, in, scratch, frames);
        eq_difference_subtract(&voice->difference, out, scratch, frames);
    } else {
        eq_bound_admit(bound, &voice->allowance, scratch, frames, voice->runner.image.output_count);
    }
    return clipped > 0;
}

bool eq_voice_rehearse(eq_voice *voice, const double *in, double *out, size_t frames,
                       eq_bound *bound)
{
    filter(voice, in, out, frames, bound);
    return !voice->is_residual;
}

void eq_voice_play(eq_voice *voice, const double *in, double *out, size_t frames,
                   eq_reading *levels, eq_bound *bound)
{
    levels->clipped |= filter(voice, in, out, frames, bound);
    if (voice->is_residual) {
        eq_bound_admit_level(bound, EQ_RESIDUAL_CEILING, frames, voice->runner.image.output_count);
        eq_difference_raise(&voice->difference, out, frames, levels);
    }
}
