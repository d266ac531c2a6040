/* eqlab's board code: the blob's layout and the kernels. Freestanding C99, with no heap, no libm
 * and nothing from outside this folder. The host compiles these same files. */
#ifndef EQ_M4_H
#define EQ_M4_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A blob is little-endian 32-bit words, usable in place at any address that is a multiple of 4:
 * the header, one eq_m4_channel for each channel, each channel's sections in running order, and
 * the CRC-32 of all that. */
#define EQ_M4_MAGIC 0x424C5145UL /* "EQLB" */
#define EQ_M4_VERSION 1

enum {
    EQ_M4_SPDP = 1
};

enum {
    EQ_M4_CASCADE = 1
};

typedef struct {
    uint32_t magic;
    uint32_t version;
    uint32_t length; /* in bytes, from the magic to the CRC, both included */
    uint32_t rate_hz;
    uint8_t arith;
    uint8_t structure;
    uint8_t channel_count; /* a blob of one channel serves any number */
    uint8_t reserved;      /* 0 */
} eq_m4_header;

typedef struct {
    uint32_t section_count;
    uint32_t reserved; /* 0 */
} eq_m4_channel;

#define EQ_M4_UNITY 0x7FFFFFFF /* as a pre-gain: exactly 1 */
#define EQ_M4_MAX_SHIFT 3

typedef struct {
    int32_t g;          /* pre-gain, Q1.31 */
    int32_t shift;      /* 0 to EQ_M4_MAX_SHIFT */
    int32_t b0, b1, b2; /* times 2^(30 - shift) */
    int32_t a1, a2;     /* negated, times 2^30 */
} eq_m4_q30_section;

/* All zero is silence. */
typedef struct {
    int32_t u1_q28, u2_q28;
    int64_t y1_q60, y2_q60;
} eq_m4_spdp_state;

/* Filters Q1.31 samples in place through `section_count` sections, with a state for each. */
void eq_m4_spdp(const eq_m4_q30_section *sections, size_t section_count, eq_m4_spdp_state *states,
                int32_t *samples, size_t count);

/* The CRC-32 of zlib and Ethernet. Pass 0 to start, or an earlier result to go on. */
uint32_t eq_m4_crc32(uint32_t crc, const void *bytes, size_t size);

#ifdef __cplusplus
}
#endif

#endif
