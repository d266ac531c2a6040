/* From a design's sweeps to the quantized tables of an image. An error starts "knob NAME: ". */
#ifndef ENGINE_COMPILE_KNOB_TABLES_H
#define ENGINE_COMPILE_KNOB_TABLES_H

#include "engine/compile/plan.h"

/* Appends the next section of an output's plan, which a knob moves, at the knob's first position.
 * The outputs before it must be complete, so that it can share their tables. */
bool eq_append_knob_section(const eq_design *design, const eq_plan *plan, unsigned output,
                            eq_quant_method method, eq_image *image, eq_error *error);

/* A shelf of the design's loudness as a planned section. */
eq_section eq_loudness_section(const eq_design *design, size_t index);

/* Gives an image whose filters are complete its scales, gain tables and loudness. Every
 * knob is at its first position. */
bool eq_compile_knobs(const eq_design *design, eq_quant_method method, eq_image *image,
                      eq_error *error);

#endif
