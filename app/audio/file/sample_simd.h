/* The loops that touch every sample of a file. sample_simd.c is built once for each instruction
 * set, and every build gives the same bits. Full scale is 1.0, and no two buffers overlap. */
#ifndef APP_AUDIO_FILE_SAMPLE_SIMD_H
#define APP_AUDIO_FILE_SAMPLE_SIMD_H

#include <stddef.h>
#include <stdint.h>

/* Unpacking is exact. */
typedef void eq_unpack(const void *packed, size_t count, double *samples);

/* Integers round to the nearest step, ties to even, and clamp; NaN gives the lowest. Floats are
 * never infinite or subnormal. */
typedef void eq_pack(const double *samples, size_t count, void *packed);

typedef struct {
    /* Packed samples are little-endian, like every host of eqlab. 24 bits take three bytes. */
    eq_unpack *unpack_16, *unpack_24, *unpack_32, *unpack_floats;
    eq_pack *pack_16, *pack_24, *pack_floats;

    /* Rounds to `bits` bits, left-justified in 32. */
    void (*pack_32)(const double *samples, size_t count, unsigned bits, int32_t *ints);

    /* NaN is outside every range. */
    size_t (*count_outside)(const double *samples, size_t count, double low, double high);

    /* Adds triangular noise of up to `peak` either way to every `stride`th of `count` samples.
     * The noise depends only on a sample's number modulo 2^32, which starts at `first`. */
    void (*add_noise)(double *samples, size_t count, size_t stride, double peak, uint32_t first);
} eq_sample_loops;

extern const eq_sample_loops eq_sample_loops_plain; /* on ARM the plain build uses NEON */
extern const eq_sample_loops eq_sample_loops_avx2, eq_sample_loops_avx512; /* only on x86-64 */

#endif
