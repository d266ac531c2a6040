/* Validates a blob, and finds its channels. Each check reads only bytes that an earlier check has
 * shown to be there. */
#include "eq_m4_path.h"

static int is_bank(const eq_m4_header *header)
{
    return EQ_M4_HAS(EQ_M4_BANKS) && header->version == EQ_M4_BANK_VERSION;
}

static eq_m4_status check_header_and_crc(const eq_m4_header *header, size_t size)
{
    const size_t word = sizeof(uint32_t);
    if ((uintptr_t)header % word != 0)
        return EQ_M4_MISALIGNED;
    if (size < word)
        return EQ_M4_BAD_LENGTH;

    /* Through a word pointer, since there may not be a whole header. */
    const uint32_t *words = (const uint32_t *)(const void *)header;
    if (words[0] == 0xFFFFFFFFU || words[0] == 0)
        return EQ_M4_ERASED;
    if (words[0] != EQ_M4_MAGIC)
        return EQ_M4_BAD_MAGIC;
    if (size < sizeof *header)
        return EQ_M4_BAD_LENGTH;
    if (header->version != EQ_M4_VERSION && !is_bank(header))
        return EQ_M4_BAD_VERSION;
    if (header->length > size || header->length < sizeof *header + word ||
        header->length % word != 0)
        return EQ_M4_BAD_LENGTH;

    const size_t count = header->length / word - 1;
#if EQ_M4_HAS(EQ_M4_BANKS)
    if (is_bank(header))
        return eq_m4_crc32_of_words(words, count) == words[count] ? EQ_M4_OK : EQ_M4_BAD_CRC;
#endif
    return eq_m4_crc32(0, header, header->length - word) == words[count] ? EQ_M4_OK : EQ_M4_BAD_CRC;
}

static int content_is_valid(const eq_m4_header *header, const eq_m4_arith *arith)
{
    size_t body_size = header->length - sizeof *header - sizeof(uint32_t);
    size_t table_size = header->channel_count * sizeof(eq_m4_channel);
    int is_summed = EQ_M4_HAS(EQ_M4_PARALLEL) && (header->arith & EQ_M4_NODES) &&
                    header->structure == EQ_M4_STRUCTURE_PARALLEL;
    if ((header->structure != EQ_M4_STRUCTURE_CASCADE && !is_summed) ||
        header->post_shift > arith->max_post_shift || header->channel_count < 1 ||
        header->channel_count > EQ_M4_MAX_CHANNELS || table_size > body_size)
        return 0;

    const eq_m4_channel *channels = eq_m4_channels_of(header);
    size_t section_count = 0;
    for (unsigned c = 0; c < header->channel_count; c++) {
        if (channels[c].section_count > EQ_M4_MAX_SECTIONS)
            return 0;
        section_count += channels[c].section_count;
    }
    if (section_count * arith->section_size != body_size - table_size)
        return 0;

    for (size_t at = table_size; at < body_size; at += arith->section_size)
        if (!arith->coefs_are_valid((const uint8_t *)channels + at))
            return 0;
    return 1;
}

static eq_m4_status check_routes(const eq_m4_header *header, unsigned input_count,
                                 uint32_t *is_crossover)
{
    for (unsigned c = 0; c < header->channel_count; c++) {
        const uint32_t route = eq_m4_channels_of(header)[c].route;
        if (!EQ_M4_HAS(EQ_M4_CROSSOVERS) && route != 0)
            return EQ_M4_BAD_ARITH;
        if (!EQ_M4_HAS(EQ_M4_CROSSOVERS))
            continue;
        if (EQ_M4_SOURCE_OF(route) > input_count || EQ_M4_SOURCE_OF(route) == c + 1 ||
            EQ_M4_DELAY_OF(route) > header->rate_hz)
            return EQ_M4_BAD_CONTENT;
        *is_crossover |= EQ_M4_SOURCE_OF(route) != 0;
    }
    return EQ_M4_OK;
}

EQ_M4_COLD eq_m4_status eq_m4_open_filters(eq_m4_blob *blob, const eq_m4_header *header,
                                           unsigned input_count)
{
    blob->arith = eq_m4_find_arith(header->arith);
    if (!blob->arith)
        return EQ_M4_BAD_ARITH;
    if (!content_is_valid(header, blob->arith))
        return EQ_M4_BAD_CONTENT;
    blob->header = header;
    blob->rate_hz = header->rate_hz;
    blob->channel_count = header->channel_count;
    return check_routes(header, input_count, &blob->is_crossover);
}

/* Opens a blob whose length and CRC are right. A blob of version 1 is one mode at one rate. */
static eq_m4_status open_checked(eq_m4_blob *blob, const eq_m4_header *header, uint32_t rate_hz)
{
    blob->length = header->length;
#if EQ_M4_HAS(EQ_M4_BANKS)
    blob->input_count = header->channel_count;
    blob->mode_count = blob->rate_count = 1;
    blob->rates_hz = &header->rate_hz;
    const eq_m4_status status = is_bank(header)
                                    ? eq_m4_open_bank(blob, (const void *)header)
                                    : eq_m4_open_filters(blob, header, header->channel_count);
    return status == EQ_M4_OK ? eq_m4_select_mode(blob, 0, rate_hz) : status;
#else
    const eq_m4_status status = eq_m4_open_filters(blob, header, header->channel_count);
    if (status == EQ_M4_OK && rate_hz != EQ_M4_ANY_RATE && rate_hz != header->rate_hz)
        return EQ_M4_BAD_RATE;
    return status;
#endif
}

EQ_M4_COLD eq_m4_status eq_m4_open(eq_m4_blob *blob, const void *bytes, size_t size,
                                   uint32_t rate_hz)
{
    eq_m4_clear(blob, sizeof *blob);
    eq_m4_status status = check_header_and_crc(bytes, size);
    if (status == EQ_M4_OK)
        status = open_checked(blob, bytes, rate_hz);
    if (status != EQ_M4_OK)
        eq_m4_clear(blob, sizeof *blob);
    return status;
}

EQ_M4_COLD size_t eq_m4_find_chain(eq_m4_chain *chain, const eq_m4_blob *blob, unsigned channel)
{
    const eq_m4_channel *next = eq_m4_channels_of(blob->header);
    const uint8_t *sections = (const uint8_t *)(next + blob->channel_count);
    for (; channel > 0 && blob->channel_count > 1; channel--, next++)
        sections += (size_t)next->section_count * blob->arith->section_size;
    chain->sections = sections;
    chain->section_count = next->section_count;
    chain->post_shift = blob->header->post_shift;
    return (size_t)chain->section_count * blob->arith->state_size;
}

EQ_M4_COLD size_t eq_m4_state_size(const eq_m4_blob *blob, unsigned channel_count)
{
    if (!blob->header)
        return 0;

    /* The self-test of a bank runs all channels together, and that of version 1 each on its own. */
    const int tests_all = EQ_M4_HAS(EQ_M4_BANKS) && blob->bank;
    const int serves_any = blob->channel_count == 1;
    if (channel_count < blob->channel_count ? tests_all : !serves_any)
        channel_count = blob->channel_count;

    eq_m4_chain chain;
    size_t size = 0;
    for (unsigned c = 0; c < channel_count; c++)
        size += eq_m4_find_chain(&chain, blob, c);
    for (unsigned c = 0; c < blob->channel_count; c++) {
        const size_t own = eq_m4_find_chain(&chain, blob, c);
        size = own > size ? own : size;
    }
#if EQ_M4_HAS(EQ_M4_CROSSOVERS)
    size += eq_m4_delays_size(blob, channel_count);
#endif
#if EQ_M4_HAS(EQ_M4_BANKS)
    size += eq_m4_effects_size(blob, channel_count);
#endif
    return size;
}

EQ_M4_COLD eq_m4_status eq_m4_check_state(const eq_m4_blob *blob, unsigned channel_count,
                                          const void *state, size_t state_size)
{
    if (!blob || !blob->header)
        return EQ_M4_BAD_CONTENT;
    if (blob->channel_count > 1 && channel_count > blob->channel_count)
        return EQ_M4_BAD_CHANNELS;
    if ((uintptr_t)state % sizeof(uint64_t) != 0)
        return EQ_M4_MISALIGNED;
    return state_size < eq_m4_state_size(blob, channel_count) ? EQ_M4_SMALL_STATE : EQ_M4_OK;
}
