#include "app/audio/live/handover.h"

#include <stdlib.h>
#include <string.h>

#include "app/audio/live/mailbox.h"

/* Work is counted in steps of one sample through one section, which take 2 to 5 ns. The incoming
 * chain gets this many for each second of audio, so an edit costs the same however long it is. */
#define STEPS_PER_S 60e6
#define CHANNEL_OVERHEAD_STEPS 1

#define WARM_UP_S 0.010

/* Nine time constants of a peak at 35 Hz with Q 12 and +12 dB. */
#define HISTORY_S 2.0
#define MAX_HISTORY_SAMPLES ((size_t)1 << 20)

typedef enum {
    STEADY,
    WARMING,
    FADING,
} stage;

struct eq_handover {
    eq_mailbox mailbox;
    unsigned channel_count;
    size_t fade_frames;

    stage stage;
    eq_handover_pace pace;
    uint64_t warmed_to; /* the next frame of the history that the spare runner needs */
    size_t faded;       /* frames of the fade that are done */
    size_t resting;     /* frames until the next edit is collected */
    double incoming[EQ_LIVE_BLOCK * EQ_MAX_CHANNELS];

    uint64_t frame_count; /* of all input so far */
    size_t history_frames;
    double history[]; /* frame n is at n % history_frames */
};

eq_handover *eq_handover_create(const eq_image *image)
{
    size_t frames = eq_fewer(eq_frames_in(HISTORY_S, image->rate_hz),
                             MAX_HISTORY_SAMPLES / image->channel_count);
    eq_handover *handover =
        calloc(1, sizeof(*handover) + frames * image->channel_count * sizeof(double));
    if (!handover)
        return NULL;

    eq_mailbox_init(&handover->mailbox, image);
    handover->channel_count = image->channel_count;
    handover->fade_frames = eq_frames_in(EQ_FADE_S, image->rate_hz);
    handover->history_frames = frames;
    return handover;
}

void eq_handover_destroy(eq_handover *handover)
{
    free(handover);
}

void eq_handover_post(eq_handover *handover, const eq_image *image)
{
    eq_mailbox_post(&handover->mailbox, image);
}

/* A longer chain warms up on less input. One that is too long even to run beside the old chain
 * fades in cold, and then rests, so that on average it keeps to the budget. */
eq_handover_pace eq_handover_pace_for(const eq_image *image)
{
    double steps_per_frame = 0;
    for (unsigned channel = 0; channel < image->channel_count; channel++)
        steps_per_frame += image->channels[channel].section_count + CHANNEL_OVERHEAD_STEPS;
    double speed = STEPS_PER_S / (steps_per_frame * image->rate_hz);

    if (speed < 1)
        return (eq_handover_pace){1, 0, eq_frames_in(EQ_FADE_S * (1 / speed - 1), image->rate_hz)};
    size_t whole = (size_t)speed;
    return (eq_handover_pace){whole, (whole - 1) * eq_frames_in(WARM_UP_S, image->rate_hz), 0};
}

/* Where frame `count` lies in the history. Cuts `*frames` to what follows it without wrapping. */
static double *history_at(eq_handover *handover, uint64_t count, size_t *frames)
{
    size_t at = (size_t)(count % handover->history_frames);
    *frames = eq_fewer(*frames, handover->history_frames - at);
    return handover->history + at * handover->channel_count;
}

static void remember(eq_handover *handover, const double *in, size_t frames)
{
    while (frames > 0) {
        size_t run = frames;
        double *place = history_at(handover, handover->frame_count, &run);
        memcpy(place, in, run * handover->channel_count * sizeof(double));
        in += run * handover->channel_count;
        handover->frame_count += run;
        frames -= run;
    }
}

static void collect(eq_handover *handover)
{
    eq_mailbox *mailbox = &handover->mailbox;
    if (!eq_mailbox_collect(mailbox))
        return;
    const eq_image *image = &eq_mailbox_spare(mailbox)->image;
    if (eq_image_equal(image, &eq_mailbox_playing(mailbox)->image))
        return;

    handover->pace = eq_handover_pace_for(image);
    size_t back = eq_fewer(handover->pace.warm_up_frames, handover->history_frames);
    handover->warmed_to = handover->frame_count > back ? handover->frame_count - back : 0;
    handover->stage = WARMING;
}

static void warm_up(eq_handover *handover, size_t frames)
{
    size_t behind = (size_t)(handover->frame_count - handover->warmed_to);
    for (size_t left = eq_fewer(behind, frames * handover->pace.speed); left > 0;) {
        size_t run = eq_fewer(left, EQ_LIVE_BLOCK);
        const double *in = history_at(handover, handover->warmed_to, &run);
        eq_runner_process(eq_mailbox_spare(&handover->mailbox), in, handover->incoming, run);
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
    if (handover->stage == WARMING)
        warm_up(handover, frames);
}

static void finish(eq_handover *handover)
{
    eq_mailbox_promote(&handover->mailbox);
    handover->resting = handover->pace.rest_frames;
    handover->stage = STEADY;
}

static size_t fade_in(eq_handover *handover, const double *in, double *out, size_t frames)
{
    const double *incoming = handover->incoming;
    size_t clipped =
        eq_runner_process(eq_mailbox_spare(&handover->mailbox), in, handover->incoming, frames);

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
    return clipped;
}

size_t eq_handover_process(eq_handover *handover, const double *in, double *out, size_t frames)
{
    prepare(handover, frames);
    size_t clipped = eq_runner_process(eq_mailbox_playing(&handover->mailbox), in, out, frames);
    if (handover->stage == FADING)
        clipped += fade_in(handover, in, out, frames);
    remember(handover, in, frames);
    return clipped;
}

void eq_handover_idle(eq_handover *handover, size_t frames)
{
    prepare(handover, frames);
    if (handover->stage == FADING)
        finish(handover);
}
