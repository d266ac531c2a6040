/* A vector of 64-bit lanes. All that differs between instruction sets is in this file. */
#ifndef ENGINE_KERNEL_VECTOR_LANES_H
#define ENGINE_KERNEL_VECTOR_LANES_H

#include <stdbool.h>
#include <stdint.h>

#if defined(__AVX512DQ__)
#include <immintrin.h>
#define LANES 8
#define WITH_SIMD_SUFFIX(name) name##_avx512
#elif defined(__AVX2__)
#include <immintrin.h>
#define LANES 4
#define WITH_SIMD_SUFFIX(name) name##_avx2
#elif defined(__aarch64__)
#include <arm_neon.h>
#define LANES 2
#define WITH_SIMD_SUFFIX(name) name##_neon
#else
#error "build this file through meson.build, which sets the instruction set"
#endif

#define INLINE static inline __attribute__((always_inline))
#ifdef __clang__
#define UNROLLED _Pragma("unroll")
#else
#define UNROLLED _Pragma("GCC unroll 8")
#endif

/* `lanes` is unsigned, so that sums wrap. A cast between these types keeps the bits. */
typedef uint64_t lanes __attribute__((vector_size(8 * LANES)));
typedef int64_t signed_lanes __attribute__((vector_size(8 * LANES)));
typedef double real_lanes __attribute__((vector_size(8 * LANES)));
typedef int32_t half_lanes __attribute__((vector_size(8 * LANES)));

INLINE lanes all_lanes(uint64_t value)
{
    return (lanes){0} + value;
}

/* Selects lane by lane. Each lane of `mask` is all ones or all zeros. */
INLINE lanes select_lanes(lanes mask, lanes yes, lanes no)
{
#if LANES == 4
    return (lanes)_mm256_blendv_pd((__m256d)no, (__m256d)yes, (__m256d)mask);
#else
    return (yes & mask) | (no & ~mask);
#endif
}

/* Whether any lane of `value` is above `limit`, both taken as signed. */
INLINE bool has_above(lanes value, int64_t limit)
{
#if LANES == 8
    return _mm512_cmpgt_epi64_mask((__m512i)value, _mm512_set1_epi64(limit));
#elif LANES == 4
    return _mm256_movemask_pd((__m256d)((signed_lanes)value > limit));
#else
    return vmaxvq_u32((uint32x4_t)((signed_lanes)value > limit));
#endif
}

/* Joins the low half of each lane of `low` and the high half of each lane of `high`. */
INLINE lanes join_halves(lanes low, lanes high)
{
#if LANES == 4
    return (lanes)_mm256_blend_epi32((__m256i)low, (__m256i)high, 0xaa);
#else
    return select_lanes(all_lanes(UINT32_MAX), low, high);
#endif
}

/* The 64-bit product of the low halves, taken as signed. */
INLINE lanes multiply(lanes a, lanes b)
{
#if LANES == 8
    return (lanes)_mm512_mul_epi32((__m512i)a, (__m512i)b);
#elif LANES == 4
    return (lanes)_mm256_mul_epi32((__m256i)a, (__m256i)b);
#else
    return (lanes)vmull_s32(vmovn_s64((int64x2_t)a), vmovn_s64((int64x2_t)b));
#endif
}

/* Moves every lane up by `width`, which is 1 or 2. The lowest `width` lanes become undefined. */
INLINE lanes move_up(lanes v, unsigned width)
{
#if LANES == 8
    return (lanes)(width == 1 ? _mm512_alignr_epi64((__m512i)v, (__m512i)v, 7)
                              : _mm512_alignr_epi64((__m512i)v, (__m512i)v, 6));
#elif LANES == 4
    return (lanes)(width == 1 ? _mm256_permute4x64_epi64((__m256i)v, 0x90)
                              : _mm256_permute4x64_epi64((__m256i)v, 0x40));
#else
    return width == 1 ? (lanes){v[0], v[0]} : v;
#endif
}

/* Loads `width` 64-bit samples, 1 or 2, and repeats them across the vector. */
INLINE lanes broadcast(const void *samples, unsigned width)
{
    uint64_t first;
    __builtin_memcpy(&first, samples, sizeof first);
    if (width == 1)
        return all_lanes(first);
#if LANES == 8
    return (lanes)_mm512_broadcast_i64x2(_mm_loadu_si128(samples));
#elif LANES == 4
    return (lanes)_mm256_broadcastsi128_si256(_mm_loadu_si128(samples));
#else
    return (lanes)vld1q_u8(samples);
#endif
}

#endif
