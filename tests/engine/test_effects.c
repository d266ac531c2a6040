/* The whole path from inputs to outputs: routing, the table of effects, and its response. */
#include <math.h>

#include "engine/effect/runner.h"
#include "tests/support/unit.h"

enum {
    FRAMES = 4096,
    ROUNDS = 12,
};

static eq_preset preset;
static eq_compiled compiled;
static eq_runner runner;
static double in[FRAMES * EQ_MAX_CHANNELS];
static double out[FRAMES * EQ_MAX_CHANNELS];
static double other[FRAMES * EQ_MAX_CHANNELS];

/* Random sources, delays and polarities, and bands that die away within FRAMES. */
static const eq_image *load_random_crossover(rng *random, const char *arith, bool has_bands)
{
    const unsigned input_count = 1 + (unsigned)rng_below(random, 3);
    const unsigned output_count = 3 + (unsigned)rng_below(random, EQ_MAX_CHANNELS - 2);
    init_plain_preset(&preset);
    preset.target.channel_count = output_count;
    for (unsigned c = 0; c < output_count; c++) {
        preset.routes[c].source =
            eq_sum_of_input(c == 1 ? 0 : (unsigned)rng_below(random, input_count));
        preset.routes[c].delay_ms = (double)(rng_below(random, 2) * rng_below(random, 1500)) / 48;
        if (!has_bands)
            continue;
        add_band(&preset, "peak", rng_uniform(random, 1000, 9000), -6, 1)->channel_mask =
            (uint8_t)(1U << c);
        eq_band *gain = add_band(&preset, "gain", 1000, -3, 1);
        gain->channel_mask = (uint8_t)(1U << c);
        gain->invert = rng_below(random, 2);
    }
    compile(&preset, arith, input_count, &compiled);
    assert_true(eq_runner_load(&runner, &compiled.image));
    return &compiled.image;
}

static void fill_with_noise(rng *random)
{
    for (size_t i = 0; i < EQ_COUNT(in); i++)
        in[i] = rng_uniform(random, -0.5, 0.5);
}

static void process_in_pieces(rng *random, double *result)
{
    const eq_image *image = &runner.image;
    for (size_t done = 0, count; done < FRAMES; done += count) {
        count = 1 + rng_below(random, FRAMES - done);
        eq_runner_process(&runner, &in[done * image->input_count],
                          &result[done * image->output_count], count);
    }
}

TEST(each_output_is_its_source_delayed_however_the_calls_are_split)
{
    rng random = {1};
    for (int round = 0; round < ROUNDS; round++) {
        const eq_image *image = load_random_crossover(&random, "f64", false);
        fill_with_noise(&random);
        process_in_pieces(&random, out);
        for (unsigned c = 0; c < image->output_count; c++) {
            const size_t delay = (size_t)lround(48 * preset.routes[c].delay_ms);
            const size_t source = eq_preset_input_of(&preset, c);
            for (size_t i = 0; i < FRAMES; i++)
                assert_near(out[i * image->output_count + c],
                            i < delay ? 0 : in[(i - delay) * image->input_count + source], 0);
        }
    }
}

TEST(channels_can_be_swapped_in_place)
{
    init_plain_preset(&preset);
    preset.routes[0].source = eq_sum_of_input(1);
    preset.routes[1].source = eq_sum_of_input(0);
    compile(&preset, "spdp", 2, &compiled);
    assert_true(eq_runner_load(&runner, &compiled.image));
    double frames[] = {0.5, 0.25, -0.5, -0.25};
    eq_runner_process(&runner, frames, frames, 2);
    assert_memory_equal(frames, ((double[]){0.25, 0.5, -0.25, -0.5}), sizeof frames);
}

static double complex transform_of_output(unsigned output, double freq_hz)
{
    double complex sum = 0;
    for (size_t i = 0; i < FRAMES; i++)
        sum += out[i * runner.image.output_count + output] *
               cexp(CMPLX(0, -2 * M_PI * freq_hz * (double)i / runner.image.rate_hz));
    return sum;
}

TEST(the_response_is_the_transform_of_the_impulse_response)
{
    rng random = {2};
    for (int round = 0; round < ROUNDS; round++) {
        const eq_image *image = load_random_crossover(&random, round % 2 ? "spdp" : "f64", true);
        const unsigned input = (unsigned)rng_below(&random, image->input_count);
        for (size_t i = 0; i < EQ_COUNT(in); i++)
            in[i] = i == input ? 0.5 : 0;
        eq_runner_process(&runner, in, out, FRAMES);
        for (unsigned c = 0; c < image->output_count; c++) {
            const double freq_hz = rng_log_uniform(&random, 20, 20000);
            const double complex expected = 2 * transform_of_output(c, freq_hz);
            assert_near(cabs(eq_image_response(image, c, input, freq_hz) - expected), 0, 1e-5);
        }
    }
}

TEST(the_f64_image_keeps_the_routing_and_the_delays)
{
    static eq_image f64;
    rng random = {3};
    for (int round = 0; round < ROUNDS; round++) {
        const eq_image *image = load_random_crossover(&random, "spdp", true);
        fill_with_noise(&random);
        eq_runner_process(&runner, in, out, FRAMES);
        eq_image_to_f64(image, &f64);
        assert_true(eq_runner_load(&runner, &f64));
        eq_runner_process(&runner, in, other, FRAMES);
        for (size_t i = 0; i < (size_t)FRAMES * image->output_count; i++)
            assert_near(other[i], out[i], 1e-6);
    }
}

TEST(a_reset_empties_the_delay_lines)
{
    rng random = {4};
    const eq_image *image = load_random_crossover(&random, "spdp", true);
    assert_true(eq_image_has_effect(image, EQ_EFFECT_DELAY));
    fill_with_noise(&random);
    eq_runner_process(&runner, in, out, FRAMES);
    eq_runner_reset(&runner);
    process_in_pieces(&random, other);
    assert_memory_equal(out, other, sizeof *out * FRAMES * image->output_count);
}

TEST(filled_delay_lines_feed_the_filters_what_playing_would_have)
{
    static double played[FRAMES * EQ_MAX_CHANNELS];
    const size_t half = FRAMES / 2;
    rng random = {5};
    for (int round = 0; round < ROUNDS; round++) {
        const eq_image *image = load_random_crossover(&random, "spdp", true);
        fill_with_noise(&random);
        eq_runner_process_monitored(&runner, in, out, FRAMES, played);
        eq_runner_reset(&runner);
        eq_runner_fill_delay_lines(&runner, in, half);
        eq_runner_process_monitored(&runner, &in[half * image->input_count], out, half, other);
        assert_memory_equal(other, &played[half * image->output_count],
                            sizeof *other * half * image->output_count);
        assert_near(played[image->outputs[1].delay_frames * image->output_count + 1], in[0], 0);
    }
}

TEST(images_differ_if_a_source_a_delay_or_a_coefficient_does)
{
    static eq_image changed;
    rng random = {6};
    const eq_image *image = load_random_crossover(&random, "spdp", true);
    eq_image_output *last = &changed.outputs[image->output_count - 1];
    for (int change = 0; change < 4; change++) {
        changed = *image;
        last->input += change == 1;
        last->delay_frames += change == 2;
        last->filters.coefs.q30[0].a2 += change == 3;
        assert_int_equal(eq_image_equal(image, &changed), change == 0);
    }
}

TEST(a_quantized_preset_compiles_to_the_image_that_it_holds)
{
    static eq_preset quantized;
    rng random = {7};
    eq_error error;
    for (int round = 0; round < ROUNDS; round++) {
        const eq_image *image = load_random_crossover(&random, "int32", true);
        eq_preset_init(&quantized);
        eq_preset_set_image(&quantized, image);
        assert_int_equal(eq_preset_input_count(&quantized), eq_preset_input_count(&preset));
        assert_true(
            eq_compile(&quantized, &quantized.target, image->input_count, &compiled, &error));
        assert_true(eq_image_equal(&compiled.image, &runner.image));
    }
    assert_false(eq_preset_insert(&quantized, 0, &preset.bands[0], &error));
    quantized.target.arith = eq_table_find(&eq_ariths, "f32");
    assert_false(eq_compile(&quantized, &quantized.target, 1, &compiled, &error));
    assert_contains(error.text, "for int32 at 48000 Hz");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_output_is_its_source_delayed_however_the_calls_are_split),
        cmocka_unit_test(channels_can_be_swapped_in_place),
        cmocka_unit_test(the_response_is_the_transform_of_the_impulse_response),
        cmocka_unit_test(the_f64_image_keeps_the_routing_and_the_delays),
        cmocka_unit_test(a_reset_empties_the_delay_lines),
        cmocka_unit_test(filled_delay_lines_feed_the_filters_what_playing_would_have),
        cmocka_unit_test(images_differ_if_a_source_a_delay_or_a_coefficient_does),
        cmocka_unit_test(a_quantized_preset_compiles_to_the_image_that_it_holds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
