/* The board's whole path gives the samples of the host's runner, however it is called. */
#include <math.h>
#include <stdlib.h>

#include "engine/effect/runner.h"
#include "engine/image/bank.h"
#include "tests/engine/random_speaker.h"

enum {
    FRAMES = 1200,
    SAMPLES = EQ_MAX_CHANNELS * FRAMES,
};

static eq_preset preset;
static eq_compiled compiled;
static eq_runner runner;
static eq_blob bytes;
static eq_m4_blob blob;
static eq_m4 eq;
static void *state; /* of exactly the size asked for */
static int32_t in[SAMPLES], out[SAMPLES];

static void fill_input(rng *random)
{
    for (size_t i = 0; i < SAMPLES; i++)
        in[i] = (int32_t)rng_word(random) >> i / 300 % 4 * 3;
}

/* The size that eq_m4.h tells firmware to reserve. */
static size_t documented_size(const eq_image *image, unsigned channel_count)
{
    size_t sections = 0, length = 0;
    for (unsigned c = 0; c < channel_count; c++) {
        const eq_image_output *output = &image->outputs[c % image->output_count];
        sections += output->filters.section_count;
        length += EQ_M4_DELAY_LENGTH(output->delay_frames) +
                  EQ_M4_LIMITER_LENGTH(eq_image_latency_frames(image));
    }
    return sizeof(uint64_t) *
           (length + EQ_M4_STATE_LENGTH(sections) + EQ_M4_EFFECTS_LENGTH(sections));
}

/* Puts the compiled image on the board, whose state starts as garbage. */
static void flash(unsigned channel_count)
{
    eq_error error;
    eq_blob_free(&bytes);
    if (!eq_blob_from_image(&compiled.image, &bytes, &error))
        fail_msg("%s", error.text);
    assert_int_equal(eq_m4_open(&blob, bytes.bytes, bytes.size, 48000), EQ_M4_OK);
    const size_t size = eq_m4_state_size(&blob, channel_count);
    assert_true(size <= documented_size(&compiled.image, channel_count));
    free(state);
    state = malloc(size + (size == 0));
    memset(state, 0xA5, size);
    assert_int_equal(eq_m4_load(&eq, bytes.bytes, bytes.size, 48000, channel_count, state, size),
                     EQ_M4_OK);
}

static void run_as_halves(const int32_t *from, int32_t *to, size_t in_count, size_t frames)
{
    static uint16_t halves_in[2 * SAMPLES], halves_out[2 * SAMPLES];
    for (size_t i = 0; i < frames * in_count; i++) {
        halves_in[2 * i] = (uint16_t)((uint32_t)from[i] / 65536);
        halves_in[2 * i + 1] = (uint16_t)((uint32_t)from[i] % 65536);
    }
    eq_m4_process_halves(&eq, halves_in, halves_out, frames);
    for (size_t i = 0; i < frames * eq.channel_count; i++)
        to[i] = (int32_t)(halves_out[2 * i] * 65536U + halves_out[2 * i + 1]);
}

/* Runs the board in blocks of random lengths, by any call. */
static void run_board(rng *random, size_t first, size_t end, size_t in_count, size_t out_count)
{
    for (size_t done = first, count; done < end; done += count) {
        count = rng_below(random, rng_below(random, 2) ? 3 : 80);
        count = count < end - done ? count : end - done;
        const int32_t *from = &in[done * in_count];
        int32_t *to = &out[done * out_count];
        const size_t way = rng_below(random, 3);
        if (way == 0)
            run_as_halves(from, to, in_count, count);
        else if (way == 1 && in_count == out_count)
            eq_m4_process(&eq, memcpy(to, from, count * in_count * sizeof *to), to, count);
        else
            eq_m4_process(&eq, from, to, count);
    }
}

static void turn_a_knob(rng *random)
{
    const eq_image_knobs *knobs = &runner.image.knobs;
    if (knobs->count == 0)
        return;
    const unsigned k = (unsigned)rng_below(random, knobs->count);
    const uint32_t position = (uint32_t)rng_below(random, knobs->scales[k].position_count);
    const int number = eq_m4_find_knob(&eq.blob, knobs->scales[k].name);
    eq_runner_set_knob(&runner, k, position);
    assert_int_equal(eq_m4_set_knob(&eq, number, (int)position), EQ_M4_OK);
    assert_int_equal(eq_m4_get_knob(&eq, number), position);
}

/* Compares the board with the compiled image, while knobs are turned and both are reset. */
static void assert_board_is_host(rng *random)
{
    static double host_in[SAMPLES], host_out[SAMPLES];
    const size_t in_count = compiled.image.input_count, out_count = compiled.image.output_count;
    assert_true(eq_runner_load(&runner, &compiled.image));
    assert_int_equal(eq_m4_set_inputs(&eq, (unsigned)in_count), EQ_M4_OK);
    fill_input(random);
    for (size_t i = 0; i < SAMPLES; i++)
        host_in[i] = ldexp(in[i], -31);

    for (size_t done = 0, end; done < FRAMES; done = end) {
        if (rng_below(random, 2))
            turn_a_knob(random);
        if (rng_below(random, 12) == 0) {
            eq_runner_reset(&runner);
            eq_m4_reset(&eq);
        }
        end = done + rng_below(random, 300);
        end = end < FRAMES ? end : FRAMES;
        eq_runner_process(&runner, &host_in[done * in_count], &host_out[done * out_count],
                          end - done);
        run_board(random, done, end, in_count, out_count);
        for (unsigned c = 0; c < out_count; c++)
            assert_near(ldexp(eq_m4_limiter_gain(&eq, c), -30), eq_runner_limiter_gain(&runner, c),
                        0);
    }
    for (size_t i = 0; i < FRAMES * out_count; i++)
        assert_near(out[i], ldexp(host_out[i], 31), 0);
}

TEST(every_arithmetic_gives_the_samples_of_the_host)
{
    rng random = {21};
    size_t node_count = 0;
    for (size_t trial = 0; trial < 16 * eq_ariths.count; trial++) {
        const eq_arith *arith = eq_table_row(&eq_ariths, trial % eq_ariths.count);
        if (!arith->blob_id)
            continue;
        const size_t most = rng_below(&random, 4) ? 3 : EQ_MAX_CHANNELS;
        const unsigned outputs = 1 + (unsigned)rng_below(&random, most);
        const unsigned inputs = 1 + (unsigned)rng_below(&random, most);
        make_random_speaker(&preset, &random, inputs, outputs);
        if (arith->nodes && rng_below(&random, 2)) {
            add_band(&preset, "peak", 700, -4, 2);
            preset.target.structure = eq_structure_of(true);
        }
        compile(&preset, arith->id.name, inputs, &compiled);
        node_count += compiled.image.has_nodes;
        flash(outputs);

        /* The same blob on mono audio. */
        if (eq_image_is_crossover(&compiled.image) && rng_below(&random, 4) == 0)
            compile(&preset, arith->id.name, 1, &compiled);
        assert_board_is_host(&random);
    }
    assert_true(node_count > 5);
}

/* A glide takes far longer than the other tests run. */
TEST(the_ticks_end_and_start_again_as_on_the_host)
{
    rng random = {22};
    init_plain_preset(&preset);
    add_knob(&preset, "volume")->loudness_phon = 80;
    compile(&preset, "spdp", 1, &compiled);
    flash(1);
    assert_true(eq_runner_load(&runner, &compiled.image));
    fill_input(&random);
    for (int position = 9; position > 6; position--) {
        eq_runner_set_knob(&runner, 0, (uint32_t)position);
        eq_m4_set_knob(&eq, 0, position);
        for (size_t frames = FRAMES - 7; runner.has_knob_motion;) {
            double host[FRAMES];
            for (size_t i = 0; i < frames; i++)
                host[i] = ldexp(in[i], -31);
            eq_runner_process(&runner, host, host, frames);
            run_board(&random, 0, frames, 1, 1);
            for (size_t i = 0; i < frames; i++)
                assert_near(out[i], ldexp(host[i], 31), 0);
        }
    }
}

TEST(a_design_of_one_channel_serves_any_number_with_linked_limiters)
{
    rng random = {23};
    for (unsigned channel_count = 1; channel_count <= EQ_MAX_CHANNELS; channel_count++) {
        init_plain_preset(&preset);
        add_random_knobs(&preset, &random, 1);
        preset.limiter = (eq_limiter_settings){.has_peak = true, .ceiling_dbfs = -20};
        compile(&preset, "spdp", 1, &compiled);
        flash(channel_count);
        compile(&preset, "spdp", channel_count, &compiled);
        assert_board_is_host(&random);
        assert_int_equal(eq_m4_limiter_gain(&eq, channel_count - 1), eq_m4_limiter_gain(&eq, 0));
    }
}

static void flash_mono_sum_with_volume(void)
{
    init_plain_preset(&preset);
    add_knob(&preset, "volume")->value = -6;
    preset.routes[0].source = (eq_input_sum){.gains = {0.5, 0.5}};
    compile(&preset, "spdp", 2, &compiled);
    flash(2);
}

TEST(a_reset_starts_the_knobs_where_they_were_set)
{
    int16_t frame[] = {20000, 10000};
    flash_mono_sum_with_volume();
    assert_int_equal(eq_m4_get_knob(&eq, 0), 8);
    assert_int_equal(eq_m4_knob_millidb(&blob.knobs[0], 8), -6000);
    eq_m4_set_knob(&eq, eq_m4_find_knob(&blob, "VOLUME"), 6);
    eq_m4_reset(&eq);
    eq_m4_process_16(&eq, frame, frame, 1);
    assert_near(frame[0], 15000 * pow(10, -12 / 20.0), 0.51);
    assert_near(frame[1], 10000 * pow(10, -12 / 20.0), 0.51);
}

TEST(a_missing_knob_or_position_is_refused_and_changes_nothing)
{
    flash_mono_sum_with_volume();
    assert_int_equal(eq_m4_find_knob(&blob, "vol"), -1);
    assert_int_equal(eq_m4_find_knob(&blob, "volumes"), -1);
    assert_int_equal(eq_m4_set_knob(&eq, -1, 0), EQ_M4_BAD_KNOB);
    assert_int_equal(eq_m4_set_knob(&eq, 1, 0), EQ_M4_BAD_KNOB);
    assert_int_equal(eq_m4_set_knob(&eq, 0, -1), EQ_M4_BAD_KNOB);
    assert_int_equal(eq_m4_set_knob(&eq, 0, 11), EQ_M4_BAD_KNOB);
    assert_int_equal(eq_m4_get_knob(&eq, 0), 8);
    assert_int_equal(eq_m4_get_knob(&eq, 1), -1);

    eq_m4_init(&eq, NULL, 2, NULL, 0);
    assert_int_equal(eq_m4_set_knob(&eq, 0, 0), EQ_M4_BAD_KNOB);
    assert_int_equal(eq_m4_limiter_gain(&eq, 0), EQ_M4_NO_REDUCTION);
}

TEST(what_cannot_run_the_whole_path_is_silent)
{
    static const int32_t silence[2 * 40];
    rng random = {24};
    flash_mono_sum_with_volume();
    fill_input(&random);
    assert_int_equal(eq_m4_process_sample(&eq, 0, in[0]), 0);
    memcpy(out, in, sizeof silence);
    eq_m4_process_channel(&eq, 1, out, EQ_COUNT(silence));
    assert_memory_equal(out, silence, sizeof silence);

    assert_int_equal(eq_m4_set_inputs(&eq, 9), EQ_M4_BAD_CHANNELS);
    memcpy(out, in, sizeof silence);
    eq_m4_process(&eq, in, out, 40);
    assert_memory_equal(out, silence, sizeof silence);

    /* A sum with a missing input silences only its own output. */
    preset.target.channel_count = 2;
    preset.routes[0].source.gains[2] = 0.5;
    compile(&preset, "spdp", 3, &compiled);
    flash(2);
    assert_int_equal(blob.input_count, 3);
    assert_int_equal(eq_m4_set_inputs(&eq, 2), EQ_M4_BAD_CHANNELS);
    eq_m4_process(&eq, in, out, 40);
    for (size_t i = 0; i < 40; i++)
        assert_true(out[2 * i] == 0 && out[2 * i + 1] != 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_arithmetic_gives_the_samples_of_the_host),
        cmocka_unit_test(the_ticks_end_and_start_again_as_on_the_host),
        cmocka_unit_test(a_design_of_one_channel_serves_any_number_with_linked_limiters),
        cmocka_unit_test(a_reset_starts_the_knobs_where_they_were_set),
        cmocka_unit_test(a_missing_knob_or_position_is_refused_and_changes_nothing),
        cmocka_unit_test(what_cannot_run_the_whole_path_is_silent),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
