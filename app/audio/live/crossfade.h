/* Runs a chain that may be replaced at any moment, without a click.
 *
 * A crossfade alone is not enough, because a bass filter that starts from zero state collapses and
 * regrows. So the incoming chain is first pre-rolled: it runs unheard over a history buffer of
 * recent input, faster than real time, and fades in once it has caught up. */
#ifndef APP_AUDIO_LIVE_CROSSFADE_H
#define APP_AUDIO_LIVE_CROSSFADE_H

#include "app/audio/live/chain_slot.h"
#include "app/audio/live/dsp_util.h"
#include "app/audio/live/protect/detector.h"

typedef struct eq_crossfade eq_crossfade;

/* How much pre-roll a chain gets. It depends only on the chain's cost. */
typedef struct {
    size_t speed;          /* frames of pre-roll for each frame played */
    size_t preroll_frames; /* how far back the pre-roll starts, if the history reaches that far */
    size_t holdoff_frames; /* how long the next edit waits after the fade */
} eq_preroll_budget;

/* Any thread. `reference` may be NULL. */
eq_preroll_budget eq_preroll_budget_for(const eq_image *image, const eq_image *reference);

/* ---- UI thread --------------------------------------------------------------------------- */

/* `ideal` is as in eq_chain_request. NULL when memory runs out. */
eq_crossfade *eq_crossfade_create(const eq_image *image, const eq_design *ideal);

/* Accepts NULL. */
void eq_crossfade_destroy(eq_crossfade *crossfade);

/* Asks for a crossfade to another chain; the newest request wins. Its images must have the rate and
 * the input and output counts given to eq_crossfade_create. If they equal the images that are
 * playing, only the make-up gain and the bound change, and if they differ only in their knobs'
 * positions, the knobs glide there as on a board. Fails only for lack of memory. */
bool eq_crossfade_post(eq_crossfade *crossfade, const eq_chain_request *request);

/* Starts the RMS limiters where those of `old` stopped. No callback may be running either. */
void eq_crossfade_carry_rms(eq_crossfade *crossfade, const eq_crossfade *old);

/* ---- Audio callback ---------------------------------------------------------------------- */

/* Filters up to EQ_LIVE_BLOCK frames; `out` must not be `in`. Adds to `levels` and `bound` as
 * eq_chain_slot_play does, but measures no residual during a pre-roll or a fade. */
void eq_crossfade_process(eq_crossfade *crossfade, const double *in, double *out, size_t frames,
                          eq_meter_reading *levels, eq_energy_bound *bound);

/* Says whether the protective mute keeps the output from being heard. */
void eq_crossfade_set_muted(eq_crossfade *crossfade, bool is_muted);

/* In place of eq_crossfade_process, while `frames` of silence are played. */
void eq_crossfade_idle(eq_crossfade *crossfade, size_t frames);

/* Pre-rolls the newest request and switches to it at once. Only for use while nothing is heard. */
void eq_crossfade_skip(eq_crossfade *crossfade);

/* If another chain has taken over since the last call, returns the detector that watched it come
 * in, and otherwise NULL. The detector is valid until the callback's next call to this module. */
const eq_detector *eq_crossfade_take_switch(eq_crossfade *crossfade);

#endif
