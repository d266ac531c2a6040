/* From a preset's limiter settings to the constants that the board's limiters run on. */
#ifndef ENGINE_COMPILE_LIMITERS_H
#define ENGINE_COMPILE_LIMITERS_H

#include "engine/compile/design.h"

/* Whether a limiter sets this output's gain, so that its filters need headroom. */
bool eq_output_is_limited(const eq_preset *preset, unsigned output);

/* Sets the limiter of each of the image's outputs, with the design's make-up shifts. */
bool eq_compile_limiters(const eq_preset *preset, const eq_design *design, eq_image *image,
                         eq_error *error);

#endif
