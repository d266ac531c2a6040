/* An image's knobs at other positions: the rows of their tables, put into the sections. */
#ifndef ENGINE_IMAGE_KNOBS_H
#define ENGINE_IMAGE_KNOBS_H

#include "engine/image/image.h"

/* Puts a knob at rest on a position of its scale. */
void eq_image_set_knob(eq_image *image, unsigned knob, uint32_t position);

/* Gives the sections of a knob their coefficients at a position that may lie between two rows, as
 * the board does. The image's `positions` stay as they are. It does not allocate. */
void eq_image_interpolate_knob(eq_image *image, unsigned knob, uint32_t position_q16);

/* Copies b0, b1, b2, a1 and a2 of a stored section into a row of the image's tables. */
void eq_image_store_row(eq_image *image, size_t row, const void *section);

/* The coefficients of a stored section as real numbers, if it had that row's. */
eq_scaled_biquad eq_image_row_values(const eq_image *image, const void *section, size_t row);

/* Whether two images of the same arithmetic have the same knobs and tables, at any positions. */
bool eq_image_knob_tables_equal(const eq_image *a, const eq_image *b);

/* Whether two outputs have the same filters, apart from the coefficients that knobs move. */
bool eq_image_fixed_sections_equal(const eq_image *a, const eq_image *b, unsigned output);

#endif
