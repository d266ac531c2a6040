/* Asks ALSA which speakers a device's channels are for, which PortAudio does not tell. */
#ifndef APP_AUDIO_LIVE_DEVICE_ALSA_JACKS_H
#define APP_AUDIO_LIVE_DEVICE_ALSA_JACKS_H

#include "app/audio/live/device/routing.h"

/* `name` is PortAudio's for an ALSA output. This opens the device briefly, so it may block as
 * PortAudio does, and the device must not be open. */
eq_jacks eq_alsa_jacks(const char *name);

#endif
