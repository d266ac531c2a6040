#include "app/audio/live/handover.h"

#include <stdlib.h>
#include <string.h>

#include "app/audio/live/mailbox.h"

/* Work is counted in steps of one sample through one section, which take 2 to 5 ns. The incoming
 * chain gets this many for each second of audio, so an edit costs the same however long it is. */
#define STEPS_PER_S 60e6
#define CHANNEL_OVERHEAD_STEPS 1
#define STEPS_PER_NODE 2

#define WARM_UP_S 0.010

/* Nine time constants of a peak at 35 Hz with Q 12 and +12 dB. */
#define HISTORY_S 2.0
#define MAX_HISTORY_SAMPLES ((size_t)1 << 20)

typedef enum {
    STEADY,
    FILLING, /* the spare voice's delay lines */
    WARMING,
    FADING,
} stage;

struct eq_handover {
    eq_mailbox mailbox;
    unsigned channel_count;
    size_t fade_frames;

    stage stage;
    eq_handover_pace pace;
    uint64_t warmed_to; /* the next frame of the history that the spare voice needs */
    size_t faded;       /* frames of the fade that are done */
    size_t resting;     /* frames until the next edit is collected */
    bool has_changed;
    eq_trial trial; /* of the spare voice */
    double incoming[EQ_LIVE_BLOCK * EQ_MAX_CHANNELS];

    size_t history_frames; /* that a warm-up may use */

    /* Recent input: as much as that, and the longest delay. Frame n is at n % capacity. */
    double *history;
    size_t capacity;
    unsigned input_count;
    uint64_t frame_count; /* of all input so far */
};

eq_handover *eq_handover_create(const eq_image *image)
{
    size_t frames =
        eq_fewer(eq_frames_in(HISTORY_S, image->rate_hz), MAX_HISTORY_SAMPLES / image->input_count);
    size_t delay_frames = eq_frames_in(EQ_DELAY_RANGE_MS.max / 1000, image->rate_hz);
    eq_handover *handover = calloc(1, sizeof(*handover));
    if (!handover)
        return NULL;
    handover->capacity = frames + delay_frames + EQ_LIVE_BLOCK;
    handover->input_count = image->input_count;
    handover->history = calloc(handover->capacity * image->input_count, sizeof(double));
    if (!handover->history || !eq_mailbox_init(&handover->mailbox, image)) {
        eq_handover_destroy(handover);
        return NULL;
    }

    handover->channel_count = image->output_count;
    handover->fade_frames = eq_frames_in(EQ_FADE_S, image->rate_hz);
    handover->history_frames = frames;
    return handover;
}

void eq_handover_destroy(eq_handover *handover)
{
    if (!handover)
        return;
    eq_mailbox_release(&handover->mailbox);
    free(handover->history);
    free(handover);
}

/* Where a frame lies in the history. Cuts `*frames` to those that follow it without a wrap. */
static double *history_at(eq_handover *handover, uint64_t frame, size_t *frames)
{
    const size_t at = (size_t)(frame % handover->capacity);
    *frames = eq_fewer(*frames, handover->capacity - at);
    return &handover->history[at * handover->input_count];
}

static void record(eq_handover *handover, const double *in, size_t frames)
{
    for (size_t run; (run = frames) > 0; frames -= run, in += run * handover->input_count) {
        double *to = history_at(handover, handover->frame_count, &run);
        memcpy(to, in, run * handover->input_count * sizeof *in);
        handover->frame_count += run;
    }
}

/* The frame that lies `lead_frames` before the start of a warm-up that would begin now. */
static uint64_t warm_up_start(const eq_handover *handover, size_t lead_frames)
{
    const size_t back =
        eq_fewer(handover->pace.warm_up_frames, handover->history_frames) + lead_frames;
    return handover->frame_count > back ? handover->frame_count - back : 0;
}

bool eq_handover_post(eq_handover *handover, const eq_cue *cue)
{
    return eq_mailbox_post(&handover->mailbox, cue);
}

static double steps_per_frame(const eq_image *image)
{
    double steps = 0;
    for (unsigned channel = 0; image && channel < image->output_count; channel++)
        steps += image->outputs[channel].filters.section_count *
                     (image->has_nodes ? STEPS_PER_NODE : 1) +
                 CHANNEL_OVERHEAD_STEPS;
    return steps;
}

/* A longer chain warms up on less input. One that is too long even to run beside the old chain
 * fades in cold, and then rests, so that on average it keeps to the budget. */
eq_handover_pace eq_handover_pace_for(const eq_cue *cue)
{
    const eq_image *image = cue->image;
    double steps = steps_per_frame(image) + steps_per_frame(cue->reference);
    double speed = STEPS_PER_S / (steps * image->rate_hz);

    if (speed < 1)
        return (eq_handover_pace){1, 0, eq_frames_in(EQ_FADE_S * (1 / speed - 1), image->rate_hz)};
    size_t whole = (size_t)speed;
    return (eq_handover_pace){whole, (whole - 1) * eq_frames_in(WARM_UP_S, image->rate_hz), 0};
}

static void collect(eq_handover *handover)
{
    eq_mailbox *mailbox = &handover->mailbox;
    if (!eq_mailbox_collect(mailbox))
        return;
    const eq_voice *next = eq_mailbox_spare(mailbox);
    if (eq_voice_is_like(next, eq_mailbox_playing(mailbox))) {
        eq_mailbox_playing(mailbox)->difference.wanted = next->difference.wanted;
        return;
    }

    handover->pace = eq_handover_pace_for(
        &(eq_cue){.image = &next->runner.image,
                  .reference = next->is_residual ? &next->reference.image : NULL});
    handover->warmed_to = warm_up_start(handover, eq_voice_delay_frames(next));
    eq_trial_begin(&handover->trial, &next->runner.image);
    handover->stage = FILLING;
}

/* A frame costs one step for each output of each of two runners, so this always gains on the input.
 */
static void fill_delay_lines(eq_handover *handover, size_t frames)
{
    eq_voice *spare = eq_mailbox_spare(&handover->mailbox);
    const size_t speed =
        (size_t)(STEPS_PER_S / (2.0 * handover->channel_count * spare->runner.image.rate_hz));
    const uint64_t end = warm_up_start(handover, 0);
    for (size_t left = eq_fewer((size_t)(end - handover->warmed_to), frames * speed); left > 0;) {
        size_t run = eq_fewer(left, EQ_LIVE_BLOCK);
        const double *in = history_at(handover, handover->warmed_to, &run);
        eq_voice_fill_delay_lines(spare, in, run);
        handover->warmed_to += run;
        left -= run;
    }
    if (handover->warmed_to == end)
        handover->stage = WARMING;
}

static void warm_up(eq_handover *handover, size_t frames)
{
    size_t behind = (size_t)(handover->frame_count - handover->warmed_to);
    for (size_t left = eq_fewer(behind, frames * handover->pace.speed); left > 0;) {
        size_t run = eq_fewer(left, EQ_LIVE_BLOCK);
        const double *in = history_at(handover, handover->warmed_to, &run);
        eq_bound bound = {0};
        if (eq_voice_rehearse(eq_mailbox_spare(&handover->mailbox), in, handover->incoming, run,
                              &bound))
            eq_trial_watch(&handover->trial, handover->incoming, &bound, run);
        handover->warmed_to += run;
        left -= run;
    }
    if (handover->warmed_to == handover->frame_count) {
        handover->faded = 0;
        handover->stage = FADING;
    }
}

/* Does the unheard work that the time of `frames` pays for. */
static void prepare(eq_handover *handover, size_t frames)
{
    if (handover->resting > 0)
        handover->resting -= eq_fewer(handover->resting, frames);
    else if (handover->stage == STEADY)
        collect(handover);
    if (handover->stage == FILLING)
        fill_delay_lines(handover, frames);
    if (handover->stage == WARMING)
        warm_up(handover, frames);
}

static void finish(eq_handover *handover)
{
    eq_mailbox_promote(&handover->mailbox);
    handover->resting = handover->pace.rest_frames;
    handover->stage = STEADY;
    handover->has_changed = true;
}

static void fade_in(eq_handover *handover, double *out, size_t frames)
{
    const double *incoming = handover->incoming;
    size_t width = handover->channel_count;
    size_t mixed = eq_fewer(frames, handover->fade_frames - handover->faded);
    for (size_t frame = 0; frame < mixed; frame++) {
        double weight = eq_fade_weight(++handover->faded, handover->fade_frames);
        for (size_t i = frame * width; i < (frame + 1) * width; i++)
            out[i] = (1 - weight) * out[i] + weight * incoming[i];
    }
    memcpy(out + mixed * width, incoming + mixed * width, (frames - mixed) * width * sizeof(*out));

    if (handover->faded == handover->fade_frames)
        finish(handover);
}

static void play_incoming(eq_handover *handover, const double *in, size_t frames,
                          eq_reading *levels, eq_bound *bound)
{
    eq_bound own = {0};
    eq_voice_play(eq_mailbox_spare(&handover->mailbox), in, handover->incoming, frames, levels,
                  &own);
    eq_trial_watch(&handover->trial, handover->incoming, &own, frames);
    eq_trial_testify(&handover->trial, bound);
    for (unsigned channel = 0; channel < handover->channel_count; channel++)
        eq_bound_widen(&bound->channels[channel], &own.channels[channel]);
}

void eq_handover_process(eq_handover *handover, const double *in, double *out, size_t frames,
                         eq_reading *levels, eq_bound *bound)
{
    prepare(handover, frames);
    record(handover, in, frames);
    eq_voice_play(eq_mailbox_playing(&handover->mailbox), in, out, frames, levels, bound);
    if (handover->stage == STEADY)
        return;

    if (handover->stage == FADING) {
        play_incoming(handover, in, frames, levels, bound);
        fade_in(handover, out, frames);
    }
    levels->residual_frames = 0;
    memset(levels->residual_energies, 0, sizeof levels->residual_energies);
}

void eq_handover_idle(eq_handover *handover, size_t frames)
{
    prepare(handover, frames);
    if (handover->stage == FADING)
        finish(handover);
}

void eq_handover_settle(eq_handover *handover)
{
    if (handover->stage != STEADY)
        eq_handover_idle(handover, handover->history_frames);
    handover->resting = 0;
    eq_handover_idle(handover, handover->history_frames);
}

const eq_trial *eq_handover_take_change(eq_handover *handover)
{
    bool has_changed = handover->has_changed;
    handover->has_changed = false;
    return has_changed ? &handover->trial : NULL;
}
