#include "engine/image/blob.h"

#include <string.h>

_Static_assert(EQ_M4_MAX_CHANNELS == EQ_MAX_CHANNELS && EQ_M4_MAX_SECTIONS == EQ_MAX_SECTIONS,
               "the host and the board have the same limits");

typedef uint64_t scratch_state[EQ_M4_STATE_LENGTH(EQ_MAX_SECTIONS)];

static void append(eq_blob *blob, const void *bytes, size_t size)
{
    memcpy(&blob->bytes[blob->size], bytes, size);
    blob->size += size;
}

static void write_header_and_crc(eq_blob *blob, const eq_m4_header *header)
{
    memcpy(blob->bytes, header, sizeof *header);
    blob->size = header->length - sizeof(uint32_t);
    uint32_t crc = eq_m4_crc32(0, blob->bytes, blob->size);
    append(blob, &crc, sizeof crc);
}

/* Fails if an output has anything beyond what a blob stores, so that a new kind of effect is never
 * dropped silently. An effect that is not used is all zeros. */
static bool check_nothing_is_lost(const eq_image *image, eq_error *error)
{
    for (unsigned c = 0; c < image->output_count; c++) {
        eq_image_output rest;
        memcpy(&rest, &image->outputs[c], sizeof rest);
        memset(&rest.input, 0, sizeof rest.input);
        memset(&rest.delay_frames, 0, sizeof rest.delay_frames);
        memset(&rest.filters, 0, sizeof rest.filters);
        for (size_t i = 0; i < sizeof rest; i++)
            if (((const unsigned char *)&rest)[i] != 0)
                return eq_fail(error, "output %u has an effect that a blob cannot hold", c + 1);
    }
    return true;
}

bool eq_blob_from_image(const eq_image *image, eq_blob *blob, eq_error *error)
{
    const eq_arith *arith = eq_image_arith(image);
    if (arith->blob_id == 0)
        return eq_fail(error,
                       "%s runs on the host alone and has no blob; use an arithmetic of the "
                       "board, such as spdp",
                       arith->id.name);

    if (!check_nothing_is_lost(image, error))
        return false;

    blob->size = sizeof(eq_m4_header);
    for (unsigned c = 0; c < image->output_count; c++) {
        const eq_image_output *output = &image->outputs[c];
        eq_m4_channel channel = {
            output->filters.section_count,
            EQ_M4_ROUTE(output->input == c ? 0 : output->input + 1, output->delay_frames)};
        append(blob, &channel, sizeof channel);
    }
    for (unsigned c = 0; c < image->output_count; c++)
        append(blob, image->outputs[c].filters.coefs.bytes,
               image->outputs[c].filters.section_count * eq_image_coef_format(image).section_bytes);

    eq_m4_header header = {
        .magic = EQ_M4_MAGIC,
        .version = EQ_M4_VERSION,
        .length = (uint32_t)(blob->size + sizeof(uint32_t)),
        .rate_hz = image->rate_hz,
        .arith = eq_image_blob_id(image),
        .structure =
            eq_image_is_parallel(image) ? EQ_M4_STRUCTURE_PARALLEL : EQ_M4_STRUCTURE_CASCADE,
        .channel_count = (uint8_t)image->output_count,
        .post_shift = (uint8_t)image->settings.post_shift,
    };
    write_header_and_crc(blob, &header);

    /* The self-test's CRC comes from running these very bytes, so the header is written twice. */
    eq_m4_blob opened;
    eq_m4_status status = eq_m4_open(&opened, blob->bytes, blob->size, image->rate_hz);
    if (status != EQ_M4_OK)
        return eq_fail(error, "a board would refuse these coefficients: %s",
                       eq_m4_status_text(status));
    scratch_state scratch;
    header.output_crc = eq_m4_output_crc(&opened, scratch);
    write_header_and_crc(blob, &header);
    return true;
}

bool eq_blob_has_magic(const void *bytes, size_t size)
{
    const uint32_t magic = EQ_M4_MAGIC;
    return size >= sizeof magic && memcmp(bytes, &magic, sizeof magic) == 0;
}

/* The loader checks the CRC before the content, so a blob that fails a later check is intact. */
static const char *advice_for(eq_m4_status status)
{
    switch (status) {
    case EQ_M4_BAD_ARITH:
    case EQ_M4_BAD_CONTENT:
        return "it is intact, and may come from a newer eqlab; upgrade eqlab";
    case EQ_M4_SELF_TEST_FAILED:
        return "it is intact, but its coefficients do not give the output that its self-test "
               "expects; export it again";
    case EQ_M4_BAD_LENGTH:
        return "it is cut short or damaged; export it again";
    default:
        return "it is damaged; export it again";
    }
}

static bool fail_refused(eq_m4_status status, eq_error *error)
{
    if (status == EQ_M4_BAD_VERSION)
        return eq_fail(error,
                       "the blob's format comes from a newer eqlab, and this one reads up to %d; "
                       "upgrade eqlab",
                       EQ_M4_VERSION);
    return eq_fail(error, "blob refused (%s): %s", eq_m4_status_text(status), advice_for(status));
}

static const eq_arith *arith_with_id(uint8_t blob_id)
{
    const eq_arith *arith = eq_table_row(&eq_ariths, 0);
    while (arith->blob_id != blob_id)
        arith++; /* it is there: the loader accepts only the host's arithmetics */
    return arith;
}

bool eq_image_from_blob(const void *bytes, size_t size, eq_image *image, eq_error *error)
{
    eq_blob aligned;
    aligned.size = 0;
    append(&aligned, bytes, size < sizeof aligned.bytes ? size : sizeof aligned.bytes);

    eq_m4_blob opened;
    scratch_state scratch;
    eq_m4_status status = eq_m4_open(&opened, aligned.bytes, aligned.size, EQ_M4_ANY_RATE);
    if (status == EQ_M4_OK)
        status = eq_m4_self_test(&opened, scratch, sizeof scratch);
    if (status != EQ_M4_OK)
        return fail_refused(status, error);
    if (opened.rate_hz < EQ_MIN_RATE_HZ || opened.rate_hz > EQ_MAX_RATE_HZ)
        return eq_fail(error, "the blob is for %u Hz; eqlab runs at %d to %d Hz",
                       (unsigned)opened.rate_hz, EQ_MIN_RATE_HZ, EQ_MAX_RATE_HZ);

    const eq_arith *arith = arith_with_id(opened.header->arith % EQ_M4_NODES);
    eq_image_init(image, arith, opened.rate_hz, opened.channel_count);
    image->has_nodes = opened.header->arith >= EQ_M4_NODES;
    image->settings.post_shift = opened.header->post_shift;
    for (unsigned c = 0; c < opened.channel_count; c++) {
        eq_m4_chain chain = eq_m4_chain_of(&opened, c, NULL);
        uint32_t route = eq_m4_channels_of(opened.header)[c].route;
        eq_image_output *output = &image->outputs[c];
        output->input = EQ_M4_SOURCE_OF(route) ? EQ_M4_SOURCE_OF(route) - 1 : c;
        output->delay_frames = EQ_M4_DELAY_OF(route);
        output->filters.section_count = chain.section_count;
        memcpy(output->filters.coefs.bytes, chain.sections,
               chain.section_count * eq_image_coef_format(image).section_bytes);
    }
    return eq_image_check_joins(image, error);
}
