/* Live input, as a source that the player takes like any other. */
#ifndef APP_AUDIO_LIVE_INPUT_H
#define APP_AUDIO_LIVE_INPUT_H

#include "app/audio/source.h"

/* The first two channels of the input with this name, or a part of one, or of "default". It only
 * looks the device up, which is not for use while a player is open. NULL if there is none. */
eq_source *eq_live_input_open(const char *name, eq_error *error);

#endif
