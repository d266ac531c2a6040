/* Runs a chain that may be replaced at any moment, without a click.
 *
 * A fade alone is not enough, because a bass filter that starts from zero state collapses and
 * regrows. So the new chain first runs unheard over recent input, faster than real time, and is
 * faded in once it has caught up. */
#ifndef EQ_HANDOVER_H
#define EQ_HANDOVER_H

#include "app/audio/live/frames.h"
#include "engine/image.h"

typedef struct eq_handover eq_handover;

/* NULL when memory runs out. */
eq_handover *eq_handover_create(const eq_image *image);

/* Accepts NULL. */
void eq_handover_destroy(eq_handover *handover);

/* For the UI. `image` has the rate and the counts of inputs and outputs of the first one. The
 * newest wins, and one that equals the playing image changes nothing. */
void eq_handover_post(eq_handover *handover, const eq_image *image);

/* For the callback. Filters up to EQ_LIVE_BLOCK frames, and returns how many samples clipped.
 * `out` is not `in`. */
size_t eq_handover_process(eq_handover *handover, const double *in, double *out, size_t frames);

/* For the callback, in place of processing: the time of `frames` passes in silence. */
void eq_handover_idle(eq_handover *handover, size_t frames);

/* How a chain is brought in. It is a function of the chain's cost alone. */
typedef struct {
    size_t speed;          /* frames of warm-up for each frame played */
    size_t warm_up_frames; /* how far back it starts, if the history reaches that far */
    size_t rest_frames;    /* how long the next edit waits after the fade */
} eq_handover_pace;

eq_handover_pace eq_handover_pace_for(const eq_image *image);

#endif
