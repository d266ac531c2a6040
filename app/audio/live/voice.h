/* What the hand-over passes between: a chain, or the residual of one, with its state. */
#ifndef APP_AUDIO_LIVE_VOICE_H
#define APP_AUDIO_LIVE_VOICE_H

#include "app/audio/live/bound.h"
#include "app/audio/live/difference.h"
#include "engine/effect/runner.h"

/* What the UI wants to hear. The two images have the same rate, inputs and outputs. */
typedef struct {
    const eq_image *image;
    const eq_image *reference; /* NULL for plain sound; otherwise it is taken from the image's */
    double makeup_db;          /* of that difference */
} eq_cue;

typedef struct {
    eq_runner runner;
    eq_allowance allowance;

    bool is_residual;
    eq_runner reference;
    eq_difference difference;
} eq_voice;

/* For the UI. Copies the images and zeroes the state. All zeros is a voice that was never loaded.
 * Fails only for lack of memory. */
bool eq_voice_load(eq_voice *voice, const eq_cue *cue);
void eq_voice_release(eq_voice *voice);

/* The rest is for the callback. Whether the two differ in nothing but their make-up and state. */
bool eq_voice_is_like(const eq_voice *a, const eq_voice *b);

/* The longest delay of either image. */
size_t eq_voice_delay_frames(const eq_voice *voice);

/* These three take up to EQ_LIVE_BLOCK frames of input. This one leaves the filters alone. */
void eq_voice_fill_delay_lines(eq_voice *voice, const double *in, size_t frames);

/* Moves the state on, unheard. Returns whether `out` and `bound` are what playing would have made
 * them, which for a residual they are not. */
bool eq_voice_rehearse(eq_voice *voice, const double *in, double *out, size_t frames,
                       eq_bound *bound);

/* Notes clipping and the residual's figures in `levels`, and widens `bound` to cover this voice. */
void eq_voice_play(eq_voice *voice, const double *in, double *out, size_t frames,
                   eq_reading *levels, eq_bound *bound);

#endif
