/* The body of the audio callback: feed, chain, pause ramp, meter, floats. It knows no sound API. */
#ifndef EQ_PLAYBACK_H
#define EQ_PLAYBACK_H

#include "app/audio/live/feed.h"
#include "app/audio/live/meter.h"
#include "engine/image.h"

typedef struct eq_playback eq_playback;

/* Becomes the consumer of `feed`, which has the image's channels and outlives it. It starts
 * playing. NULL when memory runs out. */
eq_playback *eq_playback_create(eq_feed *feed, const eq_image *image);

/* Accepts NULL. */
void eq_playback_destroy(eq_playback *playback);

/* For the audio thread; `context` is the playback. Fills any number of interleaved frames, and
 * never allocates, locks or waits. Outside a fade they are the runner's own, through eq_to_output.
 */
void eq_playback_render(void *context, float *out, size_t frames);

/* A sample as a sound card may be given it: within full scale, and silent if it is not finite. */
float eq_to_output(double sample);

/* The rest is for the UI. `image` has the rate and the channel count of the first one. */
void eq_playback_set_image(eq_playback *playback, const eq_image *image);
void eq_playback_set_playing(eq_playback *playback, bool playing);
eq_meter *eq_playback_meter(eq_playback *playback);

/* How many times the feed has run dry before its end, since the last call. */
unsigned eq_playback_take_underruns(eq_playback *playback);

#endif
