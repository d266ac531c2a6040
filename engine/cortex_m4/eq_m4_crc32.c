/* The CRC-32 that guards a blob and its self-test. */
#include "eq_m4_bank.h"

EQ_M4_COLD EQ_M4_NOINLINE static uint32_t shift_out_byte(uint32_t crc)
{
    const uint32_t reflected_polynomial = 0xEDB88320U;
    for (int bit = 0; bit < 8; bit++)
        crc = crc >> 1 ^ (crc & 1) * reflected_polynomial;
    return crc;
}

/* Works bit by bit: a blob of version 1 is small, so flash matters more than cycles. */
EQ_M4_COLD uint32_t eq_m4_crc32(uint32_t crc, const void *bytes, size_t size)
{
    const uint8_t *next = (const uint8_t *)bytes;
    crc = ~crc;
    while (size-- > 0)
        crc = shift_out_byte(crc ^ *next++);
    return ~crc;
}

#if EQ_M4_HAS(EQ_M4_BANKS)

EQ_M4_COLD uint32_t eq_m4_crc32_of_words(const uint32_t *words, size_t count)
{
    uint32_t table[256];
    for (uint32_t byte = 0; byte < 256; byte++)
        table[byte] = shift_out_byte(byte);

    uint32_t crc = 0xFFFFFFFFU;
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
