/* The samples that the runner computes, and the clips that it counts, in every arithmetic. */
#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "engine/compile/quantize.h"
#include "engine/effect/runner.h"
#include "tests/support/unit.h"

enum {
    FRAMES = 3000,
    SAMPLES = 3 * FRAMES,
};

static eq_preset preset;
static eq_compiled compiled;
static eq_runner runner;
static double in[SAMPLES];
static double out[SAMPLES];
static double other[SAMPLES];

static void load(const char *arith, unsigned channel_count)
{
    compile(&preset, arith, channel_count, &compiled);
    eq_runner_load(&runner, &compiled.image);
}

static void fill_with_noise(rng *random, double level)
{
    for (size_t i = 0; i < SAMPLES; i++)
        in[i] = ldexp(round(ldexp(rng_uniform(random, -level, level), 31)), -31);
}

enum {
    VECTOR_MAX_COEFS = 64,
    VECTOR_MAX_SAMPLES = 1024,
};

/* One of the test vectors in tests/vectors. */
typedef struct {
    int32_t post_shift;
    size_t section_count;
    int32_t coefs[VECTOR_MAX_COEFS]; /* of all sections, back to back */
    size_t sample_count;
    int32_t in[VECTOR_MAX_SAMPLES];
    int32_t out[VECTOR_MAX_SAMPLES];
} vector_case;

static FILE *open_vectors(const char *arith)
{
    char path[4096];
    snprintf(path, sizeof path, "%s/%s.txt", VECTORS_FOLDER, arith);
    FILE *file = fopen(path, "r");
    assert_non_null(file);
    return file;
}

static size_t read_numbers(const char *line, int32_t *numbers, size_t capacity)
{
    size_t count = 0;
    char *end;
    for (line = strchr(line, ' '); line && *line == ' '; line = end) {
        assert_true(count < capacity);
        numbers[count++] = (int32_t)strtol(line, &end, 10);
    }
    return count;
}

static bool starts_with(const char *line, const char *prefix)
{
    return strncmp(line, prefix, strlen(prefix)) == 0;
}

/* False at the end of the file. */
static bool read_vector_case(FILE *file, vector_case *vector)
{
    static char line[16 * VECTOR_MAX_SAMPLES];
    size_t coef_count = 0;
    memset(vector, 0, sizeof *vector);
    while (fgets(line, sizeof line, file)) {
        if (starts_with(line, "post_shift ")) {
            read_numbers(line, &vector->post_shift, 1);
        } else if (starts_with(line, "section ")) {
            coef_count +=
                read_numbers(line, &vector->coefs[coef_count], VECTOR_MAX_COEFS - coef_count);
            vector->section_count++;
        } else if (starts_with(line, "in ")) {
            vector->sample_count = read_numbers(line, vector->in, VECTOR_MAX_SAMPLES);
        } else if (starts_with(line, "out ")) {
            assert_int_equal(read_numbers(line, vector->out, VECTOR_MAX_SAMPLES),
                             vector->sample_count);
            return true;
        }
    }
    return false;
}

static void assert_vector_case(const eq_arith *arith, const vector_case *vector)
{
    eq_image_init(&compiled.image, arith, 48000, 1);
    compiled.image.settings.post_shift = (uint32_t)vector->post_shift;
    compiled.image.outputs[0].filters.section_count = (uint32_t)vector->section_count;
    memcpy(compiled.image.outputs[0].filters.coefs.bytes, vector->coefs, sizeof vector->coefs);
    eq_runner_load(&runner, &compiled.image);

    int fraction_bits = arith->sample_bits - 1;
    for (size_t i = 0; i < vector->sample_count; i++)
        in[i] = ldexp(vector->in[i], -fraction_bits);
    eq_runner_process(&runner, in, out, vector->sample_count);
    assert_true(vector->sample_count > 100);
    for (size_t i = 0; i < vector->sample_count; i++)
        assert_near(ldexp(out[i], fraction_bits), vector->out[i], 0);
}

static const eq_f64_cascade_state *f64_state(void)
{
    const eq_state *states = runner.states[EQ_EFFECT_FILTERS];
    return &states[0].f64;
}

TEST(every_test_vector_matches)
{
    static const char *const names[] = {"spdp", "dp", "cmsis-q15", "cmsis-q31", "cmsis-q31x64"};
    static vector_case vector;
    for (size_t i = 0; i < EQ_COUNT(names); i++) {
        FILE *file = open_vectors(names[i]);
        int case_count = 0;
        for (; read_vector_case(file, &vector); case_count++)
            assert_vector_case(eq_table_find(&eq_ariths, names[i]), &vector);
        fclose(file);
        assert_true(case_count >= 3);
    }
}

TEST(a_q15_lowpass_has_its_known_impulse_response)
{
    init_plain_preset(&preset);
    preset.target.rate_hz = 16000;
    add_band(&preset, "lowpass", 800, 0, 0.7071);
    load("cmsis-q15", 1);
    const eq_m4_cmsis_section coefs = {329, 658, 329, 25576, -10508};
    assert_memory_equal(compiled.image.outputs[0].filters.coefs.cmsis, &coefs, sizeof coefs);
    assert_int_equal(compiled.image.settings.post_shift, 1);

    const double expected[] = {329, 1171, 1945, 2285, 2319, 2154};
    eq_runner_process(&runner, (double[6]){0.5}, out, 6);
    for (size_t i = 0; i < EQ_COUNT(expected); i++)
        assert_near(out[i] * 32768, expected[i], 0);
}

TEST(any_split_into_blocks_gives_the_same_output)
{
    rng random = {5};
    for (size_t trial = 0; trial < 20 * eq_ariths.count; trial++) {
        init_plain_preset(&preset);
        for (int i = 0; i < 5; i++)
            add_random_band(&preset, &random)->channel_mask = (uint8_t)rng_below(&random, 8);
        fill_with_noise(&random, 1);
        load(eq_table_choice(&eq_ariths, trial % eq_ariths.count)->name, 3);
        size_t clipped = eq_runner_process(&runner, in, out, FRAMES);

        eq_runner_reset(&runner);
        memcpy(other, in, sizeof other);
        for (size_t done = 0, count; done < FRAMES; done += count) {
            count = rng_below(&random, rng_below(&random, 2) ? 4 : 700);
            count = count < FRAMES - done ? count : FRAMES - done;
            clipped -= eq_runner_process(&runner, &other[3 * done], &other[3 * done], count);
        }
        assert_memory_equal(other, out, sizeof out);
        assert_int_equal(clipped, 0);
    }
}

TEST(an_empty_chain_copies_32_bit_samples)
{
    rng random = {6};
    fill_with_noise(&random, 1);
    in[0] = -1;
    in[1] = 1 - 0x1p-31;
    init_plain_preset(&preset);
    for (size_t i = 0; i < eq_ariths.count; i++) {
        load(eq_table_choice(&eq_ariths, i)->name, 3);
        assert_int_equal(eq_runner_process(&runner, in, out, FRAMES), 0);
        assert_memory_equal(in, out, sizeof out);
    }
}

TEST(an_inverted_gain_flips_the_sign_wherever_it_stands)
{
    for (size_t trial = 0; trial < 3 * eq_ariths.count; trial++) {
        init_plain_preset(&preset);
        if (trial % 3 == 1)
            add_band(&preset, "peak", 1000, 0, 1);
        add_band(&preset, "gain", 1000, 20 * log10(0.5), 1)->invert = true;
        if (trial % 3 == 2)
            add_band(&preset, "peak", 1000, 0, 1);
        load(eq_table_choice(&eq_ariths, trial / 3)->name, 1);
        eq_runner_process(&runner, (double[]){0.5}, out, 1);
        assert_near(out[0], -0.25, 0x1p-15);
    }
}

TEST(clipping_is_counted_even_when_a_later_stage_hides_it)
{
    init_plain_preset(&preset);
    add_band(&preset, "lowshelf", 5000, 12, 0.5);
    add_band(&preset, "lowshelf", 5000, -24, 0.5);
    for (size_t i = 0; i < FRAMES; i++)
        in[i] = 0.5 * fmin(1, (double)i / 1000); /* clips from a quarter of full scale up */
    load("spdp", 1);
    assert_in_range(eq_runner_process(&runner, in, out, FRAMES), 2490, 2500);
    assert_near(out[FRAMES - 1], pow(10, -24 / 20.0), 1e-6);
}

TEST(every_arithmetic_but_f64_counts_overloads_and_nothing_else)
{
    init_plain_preset(&preset);
    add_band(&preset, "gain", 1000, 20 * log10(3), 1);
    for (size_t i = 0; i < FRAMES; i++)
        in[i] = (i % 2 ? -1 : 1) * (i % 10 < 3 ? 0.4 : 0.3);
    for (size_t i = 0; i < eq_ariths.count; i++) {
        const eq_arith *arith = eq_table_row(&eq_ariths, i);
        load(arith->id.name, 1);
        assert_int_equal(eq_runner_process(&runner, in, out, FRAMES),
                         arith == eq_arith_ideal() ? 0 : FRAMES * 3 / 10);
    }
}

TEST(a_full_scale_sample_that_only_passes_through_has_not_clipped)
{
    init_plain_preset(&preset);
    preset.target.quantizer = eq_table_find(&eq_quantizers, "allpass"); /* flat in any format */
    add_band(&preset, "peak", 1000, 0, 1);
    for (size_t i = 0; i < FRAMES; i++)
        in[i] = i % 7 < 3 ? -1 : 0.25;
    for (size_t i = 0; i < eq_ariths.count; i++) {
        load(eq_table_choice(&eq_ariths, i)->name, 1);
        assert_int_equal(eq_runner_process(&runner, in, out, FRAMES), 0);
    }
    preset.preamp_db = 1;
    load("spdp", 1);
    assert_int_equal(eq_runner_process(&runner, in, out, 700), 300);
}

TEST(the_f64_image_differs_by_arithmetic_error_alone)
{
    rng random = {7};
    fill_with_noise(&random, 0.1);
    init_plain_preset(&preset);
    preset.target.rate_hz = 96000;
    preset.preamp_db = -5;
    add_band(&preset, "peak", 35, 12, 12);
    load("spdp", 1);
    eq_runner_process(&runner, in, out, SAMPLES);

    static eq_image f64;
    eq_image_to_f64(&compiled.image, &f64);
    eq_runner_load(&runner, &f64);
    eq_runner_process(&runner, in, other, SAMPLES);
    for (size_t i = 0; i < SAMPLES; i++)
        assert_near(out[i], other[i], 11 * 0x1p-31); /* u drops three bits */
}

TEST(a_quick_f64_tail_is_zero_within_two_flush_intervals)
{
    static const eq_f64_state silence[2];
    rng random = {8};
    init_plain_preset(&preset);
    add_band(&preset, "lowpass", 12000, 0, 0.6);
    add_band(&preset, "peak", 9000, -6, 0.5);
    load("f64", 1);
    fill_with_noise(&random, 0.5);
    eq_runner_process(&runner, in, out, 100);
    for (int frame = 0; frame < 2 * EQ_F64_FLUSH_FRAMES; frame++)
        eq_runner_process(&runner, &(double){0}, out, 1);
    assert_memory_equal(f64_state()->sections, silence, sizeof silence);
}

TEST(an_f64_tail_reaches_zero_without_passing_through_subnormals)
{
    rng random = {8};
    init_plain_preset(&preset);
    preset.target.rate_hz = 192000;
    add_band(&preset, "peak", 20, 4, sqrt(0.5));
    load("f64", 1);
    fill_with_noise(&random, 0.5);
    eq_runner_process(&runner, in, out, SAMPLES);

    memset(in, 0, sizeof in);
    size_t subnormal_count = 0;
    for (size_t done = 0; done < (size_t)60 * 192000; done += SAMPLES) {
        eq_runner_process(&runner, in, out, SAMPLES);
        for (size_t i = 0; i < SAMPLES; i++)
            subnormal_count += out[i] != 0 && fabs(out[i]) < DBL_MIN;
    }
    assert_int_equal(subnormal_count, 0);
    assert_true(f64_state()->sections[0].y1 == 0 && f64_state()->sections[0].y2 == 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_test_vector_matches),
        cmocka_unit_test(a_q15_lowpass_has_its_known_impulse_response),
        cmocka_unit_test(any_split_into_blocks_gives_the_same_output),
        cmocka_unit_test(an_empty_chain_copies_32_bit_samples),
        cmocka_unit_test(an_inverted_gain_flips_the_sign_wherever_it_stands),
        cmocka_unit_test(clipping_is_counted_even_when_a_later_stage_hides_it),
        cmocka_unit_test(every_arithmetic_but_f64_counts_overloads_and_nothing_else),
        cmocka_unit_test(a_full_scale_sample_that_only_passes_through_has_not_clipped),
        cmocka_unit_test(the_f64_image_differs_by_arithmetic_error_alone),
        cmocka_unit_test(a_quick_f64_tail_is_zero_within_two_flush_intervals),
        cmocka_unit_test(an_f64_tail_reaches_zero_without_passing_through_subnormals),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
