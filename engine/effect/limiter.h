/* What the limiter effect offers besides its row in the table of effects. */
#ifndef ENGINE_EFFECT_LIMITER_H
#define ENGINE_EFFECT_LIMITER_H

#include "engine/effect/effect.h"

/* The gain that an output's limiter now applies, without its make-up gain; 1 is no reduction. */
double eq_limiter_gain(const eq_image *image, const void *state, unsigned output);

/* Raises each RMS limiter's mean square to that of the same output in another image's state, so
 * that an edit does not restart the average. The two may differ in any way, and either state may be
 * NULL. It does not allocate. */
void eq_limiter_carry_rms(const eq_image *image, void *state, const eq_image *old_image,
                          const void *old_state);

#endif
