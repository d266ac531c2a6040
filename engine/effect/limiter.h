/* What the limiter effect offers besides its row in the table of effects. */
#ifndef ENGINE_EFFECT_LIMITER_H
#define ENGINE_EFFECT_LIMITER_H

#include "engine/effect/effect.h"

/* The gain that an output's limiter now applies, without its make-up gain; 1 is no reduction. */
double eq_limiter_gain(const eq_image *image, const void *state, unsigned output);

#endif
