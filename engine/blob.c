#include "engine/blob.h"

#include <string.h>

#include "engine/arith.h"

/* The host runs the board's code, which reads a blob in place. */
#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "eqlab needs a little-endian host"
#endif

static void append(eq_blob *blob, const void *bytes, size_t size)
{
    memcpy(&blob->bytes[blob->size], bytes, size);
    blob->size += size;
}

bool eq_blob_from_image(const eq_image *image, eq_blob *blob, eq_error *error)
{
    const eq_arith *arith = eq_image_arith(image);
    if (arith->blob_id == 0)
        return eq_fail(error,
                       "%s runs on the host alone and has no blob; use an arithmetic of the "
                       "board, such as spdp",
                       arith->id.name);

    blob->size = sizeof(eq_m4_header);
    for (unsigned c = 0; c < image->channel_count; c++) {
        eq_m4_channel channel = {.section_count = image->channels[c].section_count};
        append(blob, &channel, sizeof channel);
    }
    for (unsigned c = 0; c < image->channel_count; c++)
        append(blob, image->channels[c].words.bytes,
               image->channels[c].section_count * arith->words->section_bytes);

    eq_m4_header header = {
        .magic = EQ_M4_MAGIC,
        .version = EQ_M4_VERSION,
        .length = (uint32_t)(blob->size + sizeof(uint32_t)),
        .rate_hz = image->rate_hz,
        .arith = arith->blob_id,
        .structure = EQ_M4_CASCADE,
        .channel_count = (uint8_t)image->channel_count,
    };
    memcpy(blob->bytes, &header, sizeof header);

    uint32_t crc = eq_m4_crc32(0, blob->bytes, blob->size);
    append(blob, &crc, sizeof crc);
    return true;
}
