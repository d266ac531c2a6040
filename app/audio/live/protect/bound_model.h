/* What the protective mute expects of a chain. Coefficients that quantization has broken would
 * vouch for their own gain and their own ringing, so the expectation comes from the ideal design.
 */
#ifndef APP_AUDIO_LIVE_PROTECT_BOUND_MODEL_H
#define APP_AUDIO_LIVE_PROTECT_BOUND_MODEL_H

#include "app/audio/live/protect/energy_bound.h"
#include "engine/compile/design.h"
#include "engine/image/image.h"

/* `ideal` is the design that `image` was quantized from, or NULL if there is none. This searches
 * each output's response for its peak, which is too slow for the audio callback. */
eq_bound_model eq_bound_model_of(const eq_image *image, const eq_design *ideal);

#endif
