/* A copy of what goes into the chain and what goes to the device, from the callback to the UI. */
#ifndef APP_AUDIO_LIVE_SCOPE_H
#define APP_AUDIO_LIVE_SCOPE_H

#include "app/audio/live/ring.h"
#include "engine/image/image.h"

typedef struct {
    eq_ring ring; /* a frame is the inputs, and then the outputs */
    unsigned input_count;
} eq_scope;

/* For images of this one's rate and widths. False when memory runs out. */
bool eq_scope_init(eq_scope *scope, const eq_image *image);
void eq_scope_release(eq_scope *scope);

/* For the callback. Drops the frames for which there is no room. */
void eq_scope_add(eq_scope *scope, const double *in, const float *out, size_t frames);

/* For the UI. Takes the oldest frames, keeps one input and one output, and returns their count. */
size_t eq_scope_take(eq_scope *scope, unsigned input, unsigned output, float *in, float *out,
                     size_t capacity);

#endif
