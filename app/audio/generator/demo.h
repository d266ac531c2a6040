/* The demo signal: 30 seconds of drums, bass and keys in stereo, with a roughly pink spectrum. */
#ifndef APP_AUDIO_GENERATOR_DEMO_H
#define APP_AUDIO_GENERATOR_DEMO_H

#include <stddef.h>

enum {
    EQ_DEMO_RATE_HZ = 48000,
    EQ_DEMO_FRAMES = 30 * EQ_DEMO_RATE_HZ,
};

/* Writes `frame_count` interleaved frames, from frame number `first` on. */
void eq_demo_render(size_t first, size_t frame_count, double *stereo);

#endif
