#include "app/audio/live/playback.h"

#include <stdlib.h>
#include <string.h>

#include "app/audio/live/handover.h"

struct eq_playback {
    eq_feed *feed;
    eq_handover *handover;
    uint32_t rate_hz;
    unsigned channel_count;
    size_t ramp_frames;

    /* Shared with the UI. */
    atomic_bool is_playing;
    atomic_uint underruns;
    eq_meter meter;
    eq_scope scope;
    eq_guard guard;

    /* The callback's own. */
    size_t ramp; /* from 0, silent, to ramp_frames, untouched */
    bool is_rising;
    bool is_dry; /* the feed ran out, or has not started */
    double in[EQ_LIVE_BLOCK * EQ_MAX_CHANNELS];
    double out[EQ_LIVE_BLOCK * EQ_MAX_CHANNELS];
};

eq_playback *eq_playback_create(eq_feed *feed, const eq_image *image)
{
    eq_playback *playback = calloc(1, sizeof(*playback));
    eq_handover *handover = eq_handover_create(image);
    if (!playback || !handover || !eq_scope_init(&playback->scope, image)) {
        free(playback);
        eq_handover_destroy(handover);
        return NULL;
    }
    playback->feed = feed;
    playback->handover = handover;
    playback->rate_hz = image->rate_hz;
    playback->channel_count = image->output_count;
    playback->ramp_frames = eq_frames_in(EQ_FADE_S, image->rate_hz);
    eq_guard_init(&playback->guard, image->rate_hz, image->output_count);
    atomic_init(&playback->is_playing, true);
    return playback;
}

void eq_playback_destroy(eq_playback *playback)
{
    if (!playback)
        return;
    eq_handover_destroy(playback->handover);
    eq_scope_release(&playback->scope);
    free(playback);
}

/* Jumps and refills are taken only in silence. A ramp runs to its end before it turns, because a
 * corner in it would be heard. */
static void steer(eq_playback *playback)
{
    if (playback->ramp == 0 && eq_feed_is_late(playback->feed))
        atomic_fetch_add(&playback->underruns, 1);
    if (playback->ramp == 0)
        playback->is_dry = !eq_feed_prepare(playback->feed, playback->rate_hz);
    else if (playback->ramp < playback->ramp_frames)
        return;

    playback->is_rising = atomic_load(&playback->is_playing) && !playback->is_dry &&
                          !eq_feed_is_stale(playback->feed);
    if (playback->is_rising && eq_feed_is_untouched(playback->feed))
        playback->ramp = playback->ramp_frames; /* audio starts as it was recorded */
}

/* Where the feed has nothing, the chain rings out on silence while the ramp falls. */
static void fetch_input(eq_playback *playback, size_t frames)
{
    eq_feed *feed = playback->feed;
    size_t got = playback->is_dry ? 0 : eq_feed_read(feed, playback->in, frames);
    if (got == frames)
        return;

    if (!playback->is_dry && !atomic_load(&feed->has_ended) && !eq_feed_is_stale(feed))
        atomic_fetch_add(&playback->underruns, 1);
    playback->is_dry = true;
    size_t width = feed->ring.channel_count;
    memset(playback->in + got * width, 0, (frames - got) * width * sizeof(double));
}

static void apply_ramp(eq_playback *playback, size_t frames)
{
    bool rising = playback->is_rising;
    size_t width = playback->channel_count;
    if (rising)
        frames = eq_fewer(frames, playback->ramp_frames - playback->ramp);

    for (size_t frame = 0; frame < frames; frame++) {
        playback->ramp = rising ? playback->ramp + 1 : playback->ramp - 1;
        double weight = eq_fade_weight(playback->ramp, playback->ramp_frames);
        for (size_t i = frame * width; i < (frame + 1) * width; i++)
            playback->out[i] *= weight;
    }
}

/* Returns how many of `frames` it filled: a falling ramp takes no more input than it plays. */
static size_t render_block(eq_playback *playback, float *out, size_t frames)
{
    unsigned width = playback->channel_count;
    const eq_trial *trial = eq_handover_take_change(playback->handover);
    if (trial)
        eq_guard_admit(&playback->guard, trial);
    steer(playback);
    if (!playback->is_rising && playback->ramp == 0) {
        eq_handover_idle(playback->handover, frames);
        memset(out, 0, frames * width * sizeof(*out));
        return frames;
    }
    if (!playback->is_rising)
        frames = eq_fewer(frames, playback->ramp);

    fetch_input(playback, frames);
    eq_reading levels = {0};
    eq_bound bound = {0};
    eq_handover_process(playback->handover, playback->in, playback->out, frames, &levels, &bound);
    apply_ramp(playback, frames);
    eq_reading_measure(&levels, playback->out, frames, width);
    eq_meter_add(&playback->meter, &levels);

    eq_guard_pass(&playback->guard, playback->out, &bound, out, frames);
    eq_scope_add(&playback->scope, playback->in, out, frames);
    return frames;
}

void eq_playback_render(void *context, float *out, size_t frames)
{
    eq_playback *playback = context;
    while (frames > 0) {
        size_t done = render_block(playback, out, eq_fewer(frames, EQ_LIVE_BLOCK));
        out += done * playback->channel_count;
        frames -= done;
    }
}

void eq_playback_restart(void *context)
{
    eq_playback *playback = context;
    playback->ramp = 0;
    eq_guard_note_silence(&playback->guard);
    eq_feed_restart(playback->feed);
    eq_handover_settle(playback->handover);
}

bool eq_playback_set_cue(eq_playback *playback, const eq_cue *cue)
{
    return eq_handover_post(playback->handover, cue);
}

void eq_playback_set_playing(eq_playback *playback, bool playing)
{
    atomic_store(&playback->is_playing, playing);
}

eq_meter *eq_playback_meter(eq_playback *playback)
{
    return &playback->meter;
}

eq_scope *eq_playback_scope(eq_playback *playback)
{
    return &playback->scope;
}

const eq_guard *eq_playback_guard(const eq_playback *playback)
{
    return &playback->guard;
}

unsigned eq_playback_take_underruns(eq_playback *playback)
{
    return atomic_exchange(&playback->underruns, 0);
}
