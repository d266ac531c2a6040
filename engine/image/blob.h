/* An image as the bytes that a board is given. engine/cortex_m4/eq_m4_layout.h has the layout. */
#ifndef ENGINE_IMAGE_BLOB_H
#define ENGINE_IMAGE_BLOB_H

#include "engine/base/error.h"
#include "engine/image/image.h"

enum {
    EQ_MAX_BLOB_BYTES = sizeof(eq_m4_header) + sizeof(uint32_t) +
                        EQ_MAX_CHANNELS * (sizeof(eq_m4_channel) + sizeof(eq_coefs))
};

typedef struct {
    size_t size;
    _Alignas(uint32_t) unsigned char bytes[EQ_MAX_BLOB_BYTES];
} eq_blob;

/* Serialises an image. Fails for an arithmetic that only the host runs. */
bool eq_blob_from_image(const eq_image *image, eq_blob *blob, eq_error *error);

/* Whether the bytes start with a blob's magic number. The rest may still be damaged. */
bool eq_blob_has_magic(const void *bytes, size_t size);

/* Reads a blob through the board's own loader and self-test. Bytes after its end, as in a dump of a
 * flash sector, are ignored. */
bool eq_image_from_blob(const void *bytes, size_t size, eq_image *image, eq_error *error);

#endif
