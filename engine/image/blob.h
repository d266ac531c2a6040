/* An image as the bytes that a board is given. engine/image/bank.h puts several in one blob. The
 * layouts are in engine/cortex_m4: eq_m4_layout.h for version 1, and eq_m4_bank.h for version 2. */
#ifndef ENGINE_IMAGE_BLOB_H
#define ENGINE_IMAGE_BLOB_H

#include "engine/base/error.h"
#include "engine/image/image.h"

enum {
    EQ_MAX_BLOB_BYTES = 1 << 20
};

/* Bytes on the heap. All zeros is no blob. */
typedef struct {
    unsigned char *bytes;
    size_t size;
} eq_blob;

/* Leaves `blob` all zeros. */
void eq_blob_free(eq_blob *blob);

/* Serialises an image, as version 1 if that can hold it. Fails for an arithmetic that only the host
 * runs. `blob` is overwritten, and after a failure is all zeros. */
bool eq_blob_from_image(const eq_image *image, eq_blob *blob, eq_error *error);

/* Whether the bytes start with a blob's magic number. The rest may still be damaged. */
bool eq_blob_has_magic(const void *bytes, size_t size);

/* Reads a blob's first mode at its first rate, through the board's own loader and self-test. Bytes
 * after its end, as in a dump of a flash sector, are ignored. */
bool eq_image_from_blob(const void *bytes, size_t size, eq_image *image, eq_error *error);

#endif
