/* The CRC-32 that guards a blob and its self-test. */
#include "eq_m4_layout.h"

/* Works bit by bit: a blob is small and checked once, so flash matters more than cycles. */
uint32_t eq_m4_crc32(uint32_t crc, const void *bytes, size_t size)
{
    const uint32_t reflected_polynomial = 0xEDB88320U;
    const uint8_t *next = (const uint8_t *)bytes;
    crc = ~crc;
    while (size-- > 0) {
        crc ^= *next++;
        for (int bit = 0; bit < 8; bit++)
            crc = crc >> 1 ^ (crc & 1 ? reflected_polynomial : 0);
    }
    return ~crc;
}
