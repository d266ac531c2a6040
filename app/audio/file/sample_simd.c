/* Plain loops without branches, which the compiler turns into vector code. The build names the
 * instruction set, and the table as EQ_SAMPLE_LOOPS. */
#include "app/audio/file/sample_simd.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* GCC would work out what follows a clamp for each of its limits, and blend the results: that takes
 * twice as long. */
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC optimize("no-tree-pre", "no-thread-jumps")
#endif

/* Compilers do not find the byte shuffles that 24-bit samples need, so those are spelt out, for
 * each 32-bit lane of the widest vector whose bytes one instruction can move. */
#define FOUR(each, k) each(k), each((k) + 1), each((k) + 2), each((k) + 3)
#if defined(__AVX512VBMI__)
#define SHUFFLE_BYTES 64
#define EACH_LANE(each) FOUR(each, 0), FOUR(each, 4), FOUR(each, 8), FOUR(each, 12)
#elif defined(__SSSE3__) || defined(__ARM_NEON)
#define SHUFFLE_BYTES 16
#define EACH_LANE(each) FOUR(each, 0)
#endif
#if defined(SHUFFLE_BYTES) && (defined(__clang__) || __GNUC__ >= 12)
#define HAS_SHUFFLE
typedef uint8_t byte_vector __attribute__((vector_size(SHUFFLE_BYTES)));
#define WIDENED_BYTES(k) 3 * (k), 3 * (k), 3 * (k) + 1, 3 * (k) + 2
#define TOP_THREE_BYTES(k) 4 * (k) + 1, 4 * (k) + 2, 4 * (k) + 3
#define TOP_MASK(k) 0, 0xFF, 0xFF, 0xFF
#define ANY_BYTE(k) 0
#endif

enum {
    BATCH = 512 /* samples that wait in the L1 cache between two loops */
};

static size_t batch_of(size_t count)
{
    return count < BATCH ? count : BATCH;
}

static void unpack_16(const void *restrict packed, size_t count, double *restrict samples)
{
    const int16_t *shorts = packed;
    for (size_t i = 0; i < count; i++)
        samples[i] = shorts[i] * 0x1p-15;
}

static void unpack_32(const void *restrict packed, size_t count, double *restrict samples)
{
    const int32_t *ints = packed;
    for (size_t i = 0; i < count; i++)
        samples[i] = ints[i] * 0x1p-31;
}

static void unpack_floats(const void *restrict packed, size_t count, double *restrict samples)
{
    const float *floats = packed;
    for (size_t i = 0; i < count; i++)
        samples[i] = floats[i];
}

/* Widens one batch of 24-bit samples to 32 bits. `left` is how many samples `bytes` holds. */
static void widen_24(const uint8_t *restrict bytes, size_t left, uint32_t *restrict ints)
{
    size_t i = 0, count = batch_of(left);
#ifdef HAS_SHUFFLE
    for (byte_vector v; i < count && 3 * i + sizeof v <= 3 * left; i += sizeof v / 4) {
        memcpy(&v, bytes + 3 * i, sizeof v);
        v = __builtin_shufflevector(v, v, EACH_LANE(WIDENED_BYTES)) &
            (byte_vector){EACH_LANE(TOP_MASK)};
        memcpy(ints + i, &v, sizeof v);
    }
#endif
    for (const uint8_t *b = bytes + 3 * i; i < count; i++, b += 3)
        ints[i] = (uint32_t)b[0] << 8 | (uint32_t)b[1] << 16 | (uint32_t)b[2] << 24;
}

static void unpack_24(const void *packed, size_t count, double *samples)
{
    _Alignas(64) uint32_t ints[BATCH];
    for (size_t i = 0; i < count; i += BATCH) {
        widen_24((const uint8_t *)packed + 3 * i, count - i, ints);
        unpack_32(ints, batch_of(count - i), samples + i);
    }
}

/* Clamps NaN to `low`. */
static double clamp(double value, double low, double high)
{
    value = value > low ? value : low;
    return value < high ? value : high;
}

/* The nearest whole number of steps, in two's complement. Beside `rounder` a double has room for
 * whole steps only, so the sum is rounded and its low bits count them. */
static uint32_t round_to_steps(double sample, double step)
{
    double rounder = 0x1.8p52 * step;
    double sum = clamp(sample, -1, 1 - step) + rounder;
    uint64_t bits;
    memcpy(&bits, &sum, sizeof bits);
    return (uint32_t)bits;
}

static void pack_16(const double *restrict samples, size_t count, void *restrict packed)
{
    uint16_t *shorts = packed;
    for (size_t i = 0; i < count; i++)
        shorts[i] = (uint16_t)round_to_steps(samples[i], 0x1p-15);
}

static void pack_32(const double *restrict samples, size_t count, unsigned bits,
                    int32_t *restrict ints)
{
    double step = 2 / (double)(UINT64_C(1) << bits);
    for (size_t i = 0; i < count; i++)
        ints[i] = (int32_t)(round_to_steps(samples[i], step) << (32 - bits));
}

/* Narrows one batch of samples to 24 bits. `left` is how many samples `bytes` has room for. */
static void narrow_24(const int32_t *restrict ints, size_t left, uint8_t *restrict bytes)
{
    size_t i = 0, count = batch_of(left);
#ifdef HAS_SHUFFLE
    /* The last quarter of each store is overwritten by the next. */
    for (byte_vector v; i < count && 3 * i + sizeof v <= 3 * left; i += sizeof v / 4) {
        memcpy(&v, ints + i, sizeof v);
        v = __builtin_shufflevector(v, v, EACH_LANE(TOP_THREE_BYTES), EACH_LANE(ANY_BYTE));
        memcpy(bytes + 3 * i, &v, sizeof v);
    }
#endif
    for (; i < count; i++)
        memcpy(bytes + 3 * i, (const uint8_t *)&ints[i] + 1, 3);
}

static void pack_24(const double *samples, size_t count, void *packed)
{
    _Alignas(64) int32_t ints[BATCH];
    for (size_t i = 0; i < count; i += BATCH) {
        pack_32(samples + i, batch_of(count - i), 24, ints);
        narrow_24(ints, count - i, (uint8_t *)packed + 3 * i);
    }
}

static void pack_floats(const double *restrict samples, size_t count, void *restrict packed)
{
    float *floats = packed;
    for (size_t i = 0; i < count; i++) {
        double sample = fabs(samples[i]) < FLT_MIN ? 0 : samples[i];
        floats[i] = (float)clamp(sample, -FLT_MAX, FLT_MAX);
    }
}

static size_t count_outside(const double *samples, size_t count, double low, double high)
{
    size_t inside = 0;
    for (size_t i = 0; i < count; i++)
        inside += (size_t)((samples[i] >= low) & (samples[i] <= high));
    return count - inside;
}

/* The difference of two uniform numbers of 16 bits: the halves of MurmurHash3's final mix of a Weyl
 * sequence. Vector units multiply 32 bits quickly, but not 64. */
static int32_t triangular_noise(uint32_t number)
{
    uint32_t bits = (number + 1) * 0x9E3779B9U;
    bits = (bits ^ bits >> 16) * 0x85EBCA6BU;
    bits = (bits ^ bits >> 13) * 0xC2B2AE35U;
    bits ^= bits >> 16;
    return (int32_t)(bits >> 16) - (int32_t)(bits & 0xFFFF);
}

static void add_noise(double *samples, size_t count, size_t stride, double peak, uint32_t first)
{
    double scale = peak * 0x1p-16;
    if (stride == 1)
        for (size_t i = 0; i < count; i++)
            samples[i] += scale * triangular_noise(first++);
    else
        for (size_t i = 0; i < count; i += stride)
            samples[i] += scale * triangular_noise(first + (uint32_t)i);
}

const eq_sample_loops EQ_SAMPLE_LOOPS = {
    .unpack_16 = unpack_16,
    .unpack_24 = unpack_24,
    .unpack_32 = unpack_32,
    .unpack_floats = unpack_floats,
    .pack_16 = pack_16,
    .pack_24 = pack_24,
    .pack_floats = pack_floats,
    .pack_32 = pack_32,
    .count_outside = count_outside,
    .add_noise = add_noise,
};
