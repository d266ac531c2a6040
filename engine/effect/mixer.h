/* The mixer, which gives each output its source: one input, or a sum of inputs. */
#ifndef ENGINE_EFFECT_MIXER_H
#define ENGINE_EFFECT_MIXER_H

#include "engine/image/image.h"

/* Turns interleaved frames of the image's inputs into frames of its outputs. `out` may be `in` if
 * the two counts are equal. Returns how many mixed samples had an input beyond full scale. */
size_t eq_mixer_run(const eq_image *image, const double *in, double *out, size_t frames);

#endif
