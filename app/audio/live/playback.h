/* The body of the audio callback: feed, chain, pause ramp, meter, guard. It knows no sound API. */
#ifndef APP_AUDIO_LIVE_PLAYBACK_H
#define APP_AUDIO_LIVE_PLAYBACK_H

#include "app/audio/live/feed.h"
#include "app/audio/live/guard.h"
#include "app/audio/live/scope.h"
#include "app/audio/live/voice.h"

typedef struct eq_playback eq_playback;

/* Becomes the consumer of `feed`, which has the image's inputs and outlives it. It starts
 * playing. NULL when memory runs out. */
eq_playback *eq_playback_create(eq_feed *feed, const eq_image *image);

/* Accepts NULL. */
void eq_playback_destroy(eq_playback *playback);

/* For the audio thread; `context` is the playback. Fills any number of interleaved frames, and
 * never allocates, locks or waits. Outside a fade or a mute they are the runner's own, through
 * eq_to_output. */
void eq_playback_render(void *context, float *out, size_t frames);

/* For the audio thread, before a stream's first frames: the sound rises from silence, through the
 * newest cue. */
void eq_playback_restart(void *context);

/* The rest is for the UI. Images have the rate and the channel counts of the first one. */
bool eq_playback_set_cue(eq_playback *playback, const eq_cue *cue);
void eq_playback_set_playing(eq_playback *playback, bool playing);
eq_meter *eq_playback_meter(eq_playback *playback);
eq_scope *eq_playback_scope(eq_playback *playback);
const eq_guard *eq_playback_guard(const eq_playback *playback);

/* How many times the feed has run dry before its end, or been late, since the last call. */
unsigned eq_playback_take_underruns(eq_playback *playback);

#endif
