#include "engine/image/blob.h"

#include <string.h>

#include "engine/image/bank.h"

void eq_blob_free(eq_blob *blob)
{
    free(blob->bytes);
    *blob = (eq_blob){0};
}

bool eq_blob_from_image(const eq_image *image, eq_blob *blob, eq_error *error)
{
    *blob = (eq_blob){0};
    eq_bank_writer *writer = eq_bank_writer_new(error);
    const bool ok = writer && eq_bank_add_mode(writer, "", NULL, error) &&
                    eq_bank_add_image(writer, image, error) && eq_bank_finish(writer, blob, error);
    eq_bank_writer_free(writer);
    return ok;
}

bool eq_blob_has_magic(const void *bytes, size_t size)
{
    const uint32_t magic = EQ_M4_MAGIC;
    return size >= sizeof magic && memcmp(bytes, &magic, sizeof magic) == 0;
}

bool eq_image_from_blob(const void *bytes, size_t size, eq_image *image, eq_error *error)
{
    eq_bank bank;
    if (!eq_bank_open(&bank, bytes, size, error))
        return false;
    const bool ok = eq_bank_read_image(&bank, 0, 0, image, error);
    eq_bank_close(&bank);
    return ok;
}
