/* The parts of a blob that both the bank's writer and its reader derive from an image. */
#ifndef ENGINE_IMAGE_BLOB_PARTS_H
#define ENGINE_IMAGE_BLOB_PARTS_H

#include "engine/cortex_m4/eq_m4_bank.h"
#include "engine/image/image.h"

/* A knob's table and what it sets. `record.rows` is left for the writer to fill in. */
typedef struct {
    eq_m4_table record;
    const void *rows; /* in the image */
    size_t size;
} eq_blob_table;

typedef struct {
    size_t count;
    eq_blob_table tables[EQ_M4_MAX_TABLES];
} eq_blob_tables;

/* An image's tables in the order of a blob: each output's sections, then its gains; then the
 * sections of the loudness. */
void eq_list_blob_tables(const eq_image *image, eq_blob_tables *list);

/* A knob as a blob describes it, and back. The second fails for a scale that eqlab cannot have. */
eq_m4_knob eq_blob_knob(const eq_knob_scale *scale, uint32_t default_position);
bool eq_scale_of_blob_knob(const eq_m4_knob *knob, eq_knob_scale *scale);

/* Whether a field of `size` bytes holds a terminated string without control characters. */
bool eq_is_blob_name(const char *name, size_t size);

/* Runs the self-test of an open design on state of its own, and returns what the blob must hold. */
bool eq_blob_self_test_result(const eq_m4_blob *opened, uint32_t *result, eq_error *error);

#endif
