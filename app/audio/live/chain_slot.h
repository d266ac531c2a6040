/* A chain slot holds a chain, or the residual of one, with its state, ready to play.
 *
 * Four slots pass chains from the UI thread to the audio callback with no lock, and only the UI
 * allocates. The UI owns one slot and the callback two. An atomic names the fourth, and each side
 * only ever exchanges one of its own slots for that fourth. */
#ifndef APP_AUDIO_LIVE_CHAIN_SLOT_H
#define APP_AUDIO_LIVE_CHAIN_SLOT_H

#include <stdatomic.h>

#include "app/audio/live/protect/bound_model.h"
#include "app/audio/live/residual.h"
#include "engine/effect/runner.h"

/* What the UI wants to hear. The two images have the same rate, inputs and outputs. */
typedef struct {
    const eq_image *image;
    const eq_image *reference; /* NULL for plain sound; otherwise, play image minus reference */
    double makeup_db;          /* of the residual */
    const eq_design *ideal;    /* what `image` was quantized from, or NULL; for plain sound */
} eq_chain_request;

typedef struct {
    eq_runner runner;
    eq_bound_model bound_model;          /* for plain sound */
    eq_bound_model glide_model;          /* in its place while a knob moves: it covers both ends */
    double last_inputs[EQ_MAX_CHANNELS]; /* of the filters, for the bound */

    /* What a residual subtracts. For plain sound, the same coefficients in f64, for the bound. */
    eq_runner reference;
    bool has_reference;

    bool is_residual;
    eq_residual_monitor residual;
} eq_chain_slot;

typedef struct {
    eq_chain_slot slots[4];
    atomic_uint shared; /* a slot's index, and a bit that is set until the callback collects it */
    unsigned loading;   /* the UI's slot */
    eq_chain_slot *playing, *incoming; /* the callback's slots */
} eq_slot_exchange;

/* ---- UI thread --------------------------------------------------------------------------- */

/* Starts a zeroed exchange with `image` playing. Fails only for lack of memory. */
bool eq_slot_exchange_init(eq_slot_exchange *exchange, const eq_image *image,
                           const eq_design *ideal);
void eq_slot_exchange_release(eq_slot_exchange *exchange);

/* Copies the images into a slot, with silent state, and replaces any slot that is still waiting to
 * be collected. Fails only for lack of memory. */
bool eq_slot_exchange_post(eq_slot_exchange *exchange, const eq_chain_request *request);

/* ---- Audio callback ---------------------------------------------------------------------- */

/* If a slot has been posted, makes it `incoming` and returns true. */
bool eq_slot_exchange_collect(eq_slot_exchange *exchange);

/* Swaps `playing` and `incoming`. */
void eq_slot_exchange_promote(eq_slot_exchange *exchange);

/* Makes `playing` sound as `incoming` would, if that takes no more than another make-up gain,
 * another bound and, with `may_glide`, turning its knobs as a board does. Otherwise returns false.
 */
bool eq_chain_slot_adopt(eq_chain_slot *playing, const eq_chain_slot *incoming, bool may_glide);

/* Raises the averages of the RMS limiters of `incoming` to those of `playing`. An average may be
 * longer than a pre-roll, so otherwise every edit would let a burst of power through. */
void eq_chain_slot_carry_rms(eq_chain_slot *incoming, const eq_chain_slot *playing);

/* The longest delay in either of the slot's images. */
size_t eq_chain_slot_delay_frames(const eq_chain_slot *slot);

/* Passes input into the delay lines, and leaves the filters alone. */
void eq_chain_slot_fill_delay_lines(eq_chain_slot *slot, const double *in, size_t frames);

/* Runs up to EQ_LIVE_BLOCK frames, and returns whether the chain clipped. For plain sound, this
 * widens `bound` to cover `out`. A residual comes out before its make-up gain, with no bound. */
bool eq_chain_slot_run(eq_chain_slot *slot, const double *in, double *out, size_t frames,
                       eq_energy_bound *bound);

/* eq_chain_slot_run for output that is heard. Amplifies a residual, notes clipping, gain reduction
 * and the residual's levels in `levels`, and always widens `bound` to cover `out`. */
void eq_chain_slot_play(eq_chain_slot *slot, const double *in, double *out, size_t frames,
                        eq_meter_reading *levels, eq_energy_bound *bound);

#endif
