/* Fits the chain's output to a device with fewer channels or another rate. Where the two agree, the
 * samples pass untouched. */
#ifndef APP_AUDIO_LIVE_ADAPTER_H
#define APP_AUDIO_LIVE_ADAPTER_H

#include <stddef.h>
#include <stdint.h>

#include "engine/base/error.h"
#include "engine/base/limits.h"

typedef struct {
    uint32_t rate_hz;
    unsigned channel_count;
} eq_sound_format;

/* Something that fills interleaved frames on the audio thread. */
typedef struct {
    void (*render)(void *context, float *out, size_t frames);
    void *context;
    eq_sound_format format;

    /* In a crossover, the input behind each channel, which decides its side in a fold. With no
     * inputs, each channel is its own. */
    unsigned input_count;
    unsigned char inputs[EQ_MAX_CHANNELS];

    void (*restart)(void *context); /* a stream calls it before its first frames */
} eq_sound;

typedef struct eq_adapter eq_adapter;

/* `format` has the sound's own channel count, or else is mono or stereo. NULL on failure. */
eq_adapter *eq_adapter_create(const eq_sound *sound, eq_sound_format format, eq_error *error);

/* Accepts NULL. */
void eq_adapter_destroy(eq_adapter *adapter);

/* For the audio thread. Never allocates, locks or waits. */
void eq_adapter_render(eq_adapter *adapter, float *out, size_t frames);

#endif
