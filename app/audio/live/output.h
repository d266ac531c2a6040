/* A playback and the device that it plays on. Both are replaced when the source, the rate or the
 * count of outputs changes. These calls are for the UI thread. */
#ifndef APP_AUDIO_LIVE_OUTPUT_H
#define APP_AUDIO_LIVE_OUTPUT_H

#include "app/audio/live/device.h"
#include "app/audio/live/dropouts.h"
#include "app/audio/live/playback.h"
#include "app/audio/live/player.h"

typedef struct {
    eq_playback *playback;
    eq_device *device; /* NULL if not even its thread could start */
    eq_sound sound;
    eq_device_status status; /* as last seen; it passes from one device to the next */
    bool is_playing, has_started, has_told_format;
    eq_dropouts dropouts;
} eq_output;

/* `device` is a name or a part of one, or NULL for the default. */
void eq_output_init(eq_output *output, const char *device);

/* Takes `playback`, which was made for `image` on `feed`. A live feed is recorded from the input
 * that was chosen last. Only the first start waits for the device. */
bool eq_output_start(eq_output *output, eq_playback *playback, eq_feed *feed, const eq_image *image,
                     eq_error *error);

/* Fades out, and lets go of the playback and its feed. Only the last stop waits for the device. */
void eq_output_stop(eq_output *output, bool is_last);

void eq_output_choose_input(eq_output *output, const char *name);

/* Hands over, or returns false if the cue needs another playback. */
bool eq_output_take(eq_output *output, const eq_cue *cue);

void eq_output_set_playing(eq_output *output, bool playing);

/* Fails if no device has the name that was asked for. */
bool eq_output_check_name(eq_output *output, eq_error *error);

/* Fills in all that concerns the device, the levels and the dropouts. */
void eq_output_poll(eq_output *output, eq_player_status *status);

#endif
