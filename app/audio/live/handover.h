/* Runs a chain that may be replaced at any moment, without a click.
 *
 * A fade alone is not enough, because a bass filter that starts from zero state collapses and
 * regrows. So the new chain first runs unheard over recent input, faster than real time, and is
 * faded in once it has caught up. */
#ifndef APP_AUDIO_LIVE_HANDOVER_H
#define APP_AUDIO_LIVE_HANDOVER_H

#include "app/audio/live/frames.h"
#include "app/audio/live/trial.h"
#include "app/audio/live/voice.h"

typedef struct eq_handover eq_handover;

/* NULL when memory runs out. */
eq_handover *eq_handover_create(const eq_image *image);

/* Accepts NULL. */
void eq_handover_destroy(eq_handover *handover);

/* For the UI. The images have the rate and the counts of inputs and outputs of the first one. The
 * newest wins. If they equal those that play, no more than the make-up changes. Fails
 * only for lack of memory. */
bool eq_handover_post(eq_handover *handover, const eq_cue *cue);

/* For the callback. Filters up to EQ_LIVE_BLOCK frames; `out` is not `in`. It adds to `levels` and
 * `bound` as eq_voice_play does, but measures no residual while it hands over. */
void eq_handover_process(eq_handover *handover, const double *in, double *out, size_t frames,
                         eq_reading *levels, eq_bound *bound);

/* For the callback, in place of processing: the time of `frames` passes in silence. */
void eq_handover_idle(eq_handover *handover, size_t frames);

/* For the callback, while nothing is heard: goes straight to the newest cue. */
void eq_handover_settle(eq_handover *handover);

/* For the callback: the trial of a chain that has taken over since the last call, or NULL. It lasts
 * until the next call of any other function here. */
const eq_trial *eq_handover_take_change(eq_handover *handover);

/* How a chain is brought in. It is a function of the chain's cost alone. */
typedef struct {
    size_t speed;          /* frames of warm-up for each frame played */
    size_t warm_up_frames; /* how far back it starts, if the history reaches that far */
    size_t rest_frames;    /* how long the next edit waits after the fade */
} eq_handover_pace;

eq_handover_pace eq_handover_pace_for(const eq_cue *cue);

#endif
