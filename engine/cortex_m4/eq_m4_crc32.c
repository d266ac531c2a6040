/* The CRC-32 that guards a blob and its self-test. */
#include "eq_m4_bank.h"

static uint32_t shift_out_bit(uint32_t crc)
{
    const uint32_t reflected_polynomial = 0xEDB88320U;
    return crc >> 1 ^ (crc & 1 ? reflected_polynomial : 0);
}

/* Works bit by bit: a blob of version 1 is small, so flash matters more than cycles. */
EQ_M4_COLD uint32_t eq_m4_crc32(uint32_t crc, const void *bytes, size_t size)
{
    const uint8_t *next = (const uint8_t *)bytes;
    crc = ~crc;
    while (size-- > 0) {
        crc ^= *next++;
        for (int bit = 0; bit < 8; bit++)
            crc = shift_out_bit(crc);
    }
    return ~crc;
}

#if EQ_M4_HAS(EQ_M4_BANKS)

/* The CRC is linear, so the table follows from the entries of the eight single bits. */
EQ_M4_COLD uint32_t eq_m4_crc32_of_words(const uint32_t *words, size_t count)
{
    uint32_t table[256];
    uint32_t crc = 1;
    table[0] = 0;
    for (unsigned bit = 128; bit > 0; bit /= 2) {
        crc = shift_out_bit(crc);
        for (unsigned higher_bits = 0; higher_bits < 256; higher_bits += 2 * bit)
            table[higher_bits + bit] = table[higher_bits] ^ crc;
    }

    crc = 0xFFFFFFFFU;
    for (const uint32_t *end = words + count; words < end; words++) {
        crc ^= *words;
        crc = crc >> 8 ^ table[crc & 0xFF];
        crc = crc >> 8 ^ table[crc & 0xFF];
        crc = crc >> 8 ^ table[crc & 0xFF];
        crc = crc >> 8 ^ table[crc & 0xFF];
    }
    return ~crc;
}

#endif
