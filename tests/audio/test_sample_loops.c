/* Every build of the loops over samples, against arithmetic done one sample at a time. */
#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "app/audio/file/sample_convert.h"
#include "tests/support/unit.h"

enum {
    TRIALS = 120,
    MAX_SAMPLES = 1600,
};

typedef void trial(const eq_sample_loops *loops, rng *random, const double *samples, size_t count);

static double awkward_sample(rng *random)
{
    static const double edges[] = {0,     1,      1 - 0x1p-53, 1 + 0x1p-52,        INFINITY, NAN,
                                   1e300, 1e-310, FLT_MIN,     FLT_MIN - 0x1p-160, FLT_MAX,  1e-40};
    double sign = rng_below(random, 2) ? 1 : -1;
    int bits = 8 * (1 + (int)rng_below(random, 4));
    switch (rng_below(random, 8)) {
    case 0:
        return sign * edges[rng_below(random, EQ_COUNT(edges))];
    case 1: /* a tie */
        return sign * ldexp((rng_word(random) >> (33 - bits)) + 0.5, 1 - bits);
    case 2:
        return sign * (1 - ldexp(1, -bits));
    default:
        return rng_uniform(random, -1.1, 1.1);
    }
}

/* Buffers are allocated to the byte, so that the sanitizer sees a vector that overhangs. */
static void run_trials(trial *check)
{
    for (eq_simd_level level = 0; level < EQ_SIMD_LEVELS; level++) {
        rng random = {1};
        for (size_t n = 1; n <= TRIALS && eq_simd_is_available(level); n++) {
            size_t count = n <= TRIALS / 2 ? n : 1 + rng_below(&random, MAX_SAMPLES);
            double *samples = malloc(count * sizeof *samples);
            for (size_t i = 0; i < count; i++)
                samples[i] = awkward_sample(&random);
            check(eq_sample_loops_for(level), &random, samples, count);
            free(samples);
        }
    }
}

static double nearest_steps(double sample, int bits)
{
    double half = ldexp(1, bits - 1);
    return isnan(sample) ? -half : fmin(fmax(rint(sample * half), -half), half - 1);
}

static double steps_in(const void *packed, size_t index, size_t size)
{
    const uint8_t *bytes = (const uint8_t *)packed + index * size;
    double steps = bytes[size - 1] < 128 ? 0 : -1;
    while (size-- > 0)
        steps = 256 * steps + bytes[size];
    return steps;
}

static void pack_integers(const eq_sample_loops *loops, __attribute__((unused)) rng *random,
                          const double *samples, size_t count)
{
    void *shorts = malloc(2 * count), *packed_24 = malloc(3 * count), *ints = malloc(4 * count);
    loops->pack_16(samples, count, shorts);
    loops->pack_24(samples, count, packed_24);
    for (size_t i = 0; i < count; i++) {
        assert_near(steps_in(shorts, i, 2), nearest_steps(samples[i], 16), 0);
        assert_near(steps_in(packed_24, i, 3), nearest_steps(samples[i], 24), 0);
    }
    for (int bits = 8; bits <= 32; bits += 8) {
        loops->pack_32(samples, count, (unsigned)bits, ints);
        for (size_t i = 0; i < count; i++)
            assert_near(ldexp(steps_in(ints, i, 4), bits - 32), nearest_steps(samples[i], bits), 0);
    }
    free(shorts);
    free(packed_24);
    free(ints);
}

TEST(integers_round_to_even_and_clamp)
{
    run_trials(pack_integers);
}

static void pack_floats(const eq_sample_loops *loops, __attribute__((unused)) rng *random,
                        const double *samples, size_t count)
{
    float *floats = malloc(count * sizeof *floats);
    double *back = malloc(count * sizeof *back);
    loops->pack_floats(samples, count, floats);
    loops->unpack_floats(floats, count, back);
    for (size_t i = 0; i < count; i++) {
        double clamped = fmin(fmax(samples[i], -FLT_MAX), FLT_MAX);
        float expected = fabs(clamped) < FLT_MIN ? 0 : (float)clamped;
        assert_memory_equal(&floats[i], &expected, sizeof expected);
        assert_near(back[i], expected, 0);
    }
    free(floats);
    free(back);
}

TEST(floats_are_normal_or_zero)
{
    run_trials(pack_floats);
}

static void unpack_integers(const eq_sample_loops *loops, rng *random,
                            __attribute__((unused)) const double *samples, size_t count)
{
    eq_unpack *by_size[] = {[2] = loops->unpack_16, loops->unpack_24, loops->unpack_32};
    double *unpacked = malloc(count * sizeof *unpacked);
    for (size_t size = 2; size <= 4; size++) {
        uint8_t *bytes = malloc(count * size);
        for (size_t i = 0; i < count * size; i++)
            bytes[i] = (uint8_t)rng_word(random);
        by_size[size](bytes, count, unpacked);
        for (size_t i = 0; i < count; i++)
            assert_near(ldexp(unpacked[i], 8 * (int)size - 1), steps_in(bytes, i, size), 0);
        free(bytes);
    }
    free(unpacked);
}

TEST(integers_unpack_exactly)
{
    run_trials(unpack_integers);
}

static void count_overs(const eq_sample_loops *loops, rng *random, const double *samples,
                        size_t count)
{
    double max = rng_below(random, 2) ? 1 : nextafter(1, 0);
    eq_overs overs = {0}, expected = {0};
    for (size_t done = 0, run; done < count; done += run) {
        run = 1 + rng_below(random, count - done < 40 ? count - done : 40);
        eq_count_overs(loops, samples + done, run, max, &overs);
        for (size_t i = done; i < done + run; i++)
            if (isnan(samples[i]) || samples[i] < -1 || samples[i] > max)
                expected = (eq_overs){expected.count + 1, fmax(expected.peak, fabs(samples[i]))};
        assert_int_equal(overs.count, expected.count);
        assert_true(overs.peak == expected.peak);
    }
}

TEST(overs_are_counted_with_their_peak)
{
    run_trials(count_overs);
}

/* Some starts lie just before the count of samples passes 32 bits. */
static void dither(const eq_sample_loops *loops, rng *random,
                   __attribute__((unused)) const double *samples, size_t count)
{
    unsigned channels = 1 + (unsigned)rng_below(random, EQ_MAX_CHANNELS);
    unsigned mask = rng_below(random, 2) ? ~0U : rng_word(random);
    uint64_t first = rng_below(random, 2) ? rng_word(random) : UINT32_MAX / channels - count / 2;
    double *noise = calloc(count * channels, sizeof *noise);
    eq_add_dither(loops, noise, count, channels, mask, 16, first);
    for (size_t i = 0; i < count; i++) {
        double frame[EQ_MAX_CHANNELS] = {0};
        eq_add_dither(&eq_sample_loops_plain, frame, 1, channels, ~0U, 16, first + i);
        for (unsigned c = 0; c < channels; c++) {
            assert_near(noise[i * channels + c], mask >> c & 1 ? frame[c] : 0, 0);
            assert_near(frame[c], 0, 0x1p-15);
        }
    }
    free(noise);
}

TEST(dither_depends_only_on_the_frame_and_the_channel)
{
    run_trials(dither);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(integers_round_to_even_and_clamp),
        cmocka_unit_test(floats_are_normal_or_zero),
        cmocka_unit_test(integers_unpack_exactly),
        cmocka_unit_test(overs_are_counted_with_their_peak),
        cmocka_unit_test(dither_depends_only_on_the_frame_and_the_channel),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
