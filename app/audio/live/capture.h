/* Turns what a device records into a feed. Where the rates agree, the samples pass untouched. */
#ifndef APP_AUDIO_LIVE_CAPTURE_H
#define APP_AUDIO_LIVE_CAPTURE_H

#include "app/audio/live/adapter.h"
#include "app/audio/live/feed.h"

typedef struct eq_capture eq_capture;

/* `format` is the device's: mono, or with the feed's channels. NULL on failure. Only a push
 * touches the feed. */
eq_capture *eq_capture_create(eq_feed *feed, uint32_t feed_rate_hz, eq_sound_format format,
                              eq_error *error);

/* Accepts NULL. */
void eq_capture_destroy(eq_capture *capture);

/* For the audio thread, as the feed's producer. Never allocates, locks or waits. A sample that is
 * not finite becomes silence, and frames for which there is no room are dropped. */
void eq_capture_push(eq_capture *capture, const float *in, size_t frames);

#endif
