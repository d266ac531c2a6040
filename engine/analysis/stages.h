/* An output as the analysis sees it: a chain of stages, which are the sections of its filters in
 * running order, and then the shelves of the loudness. The volume lies between the two, and the
 * limiter's make-up gain follows them. */
#ifndef ENGINE_ANALYSIS_STAGES_H
#define ENGINE_ANALYSIS_STAGES_H

#include "engine/compile/compile.h"

size_t eq_stage_count(const eq_image *image, unsigned output);

/* eq_image_section, eq_image_node and eq_image_biquad, for any stage. */
const void *eq_stage_coefs(const eq_image *image, unsigned output, size_t stage);
eq_node eq_stage_node(const eq_image *image, unsigned output, size_t stage);
eq_scaled_biquad eq_stage_biquad(const eq_image *image, unsigned output, size_t stage);

/* The section that a stage was quantized from. */
eq_section eq_planned_stage(const eq_compiled *compiled, unsigned output, size_t stage);

/* The knob that moves a stage, as a mask; 0 if none does. */
unsigned eq_knobs_of_stage(const eq_image *image, unsigned output, size_t stage);

/* The knobs that move a section of an output's filters, and those that set its volume. */
unsigned eq_knobs_of_filters(const eq_image *image, unsigned output);
unsigned eq_knobs_of_volume(const eq_image *image, unsigned output);

/* Whether a limiter sets the output's gain, and does not only delay it. */
bool eq_has_limiter(const eq_image *image, unsigned output);

/* A mono image of an output's stages and its volume, without the make-up gain. */
void eq_image_init_stages_of(eq_image *mono, const eq_image *image, unsigned output);

/* The first output with the same stages and gains at every position of the knobs. */
unsigned eq_first_equal_output(const eq_compiled *compiled, unsigned output);

#endif
