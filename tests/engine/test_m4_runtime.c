/* Every call of the board's runtime gives the samples of the host's runner. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engine/effect/runner.h"
#include "engine/image/blob.h"
#include "tests/support/unit.h"

enum {
    CHANNELS = 3,
    FRAMES = 500,
    SAMPLES = CHANNELS * FRAMES,
};

typedef struct {
    eq_blob bytes;
    eq_m4 eq;
    void *state; /* of exactly the size asked for */
    int32_t expected[SAMPLES];
} board;

static board first;
static board second;
static int32_t in[SAMPLES];
static int32_t out[SAMPLES];

static void fill_input(rng *random, uint32_t mask)
{
    for (size_t i = 0; i < SAMPLES; i++)
        in[i] = (int32_t)((uint32_t)((int32_t)rng_word(random) >> i / 200) & mask);
}

static void run_on_host(const eq_image *image, size_t from_frame, int32_t *expected)
{
    static eq_runner runner;
    static double samples[SAMPLES];
    for (size_t i = 0; i < SAMPLES; i++)
        samples[i] = ldexp(in[i], -31);
    eq_runner_load(&runner, image);
    double *start = &samples[from_frame * CHANNELS];
    eq_runner_process(&runner, start, start, FRAMES - from_frame);
    for (size_t i = 0; i < SAMPLES; i++)
        expected[i] = (int32_t)ldexp(samples[i], 31);
}

/* Loads a random preset, as a blob of one channel for all or as a blob with a channel for each. */
static void set_up(board *r, const char *arith, rng *random, size_t from_frame, bool with_sources)
{
    static eq_preset preset;
    static eq_compiled compiled;
    bool is_shared = rng_below(random, 2);
    eq_preset_init(&preset);
    for (size_t count = 1 + rng_below(random, 5); count > 0; count--)
        add_random_band(&preset, random)->channel_mask =
            (uint8_t)(is_shared ? 0 : rng_below(random, 8));
    for (unsigned c = 0; !is_shared && c < CHANNELS; c++) {
        const unsigned source = with_sources ? (unsigned)rng_below(random, CHANNELS + 1) : 0;
        if (source != 0)
            preset.routes[c].source = eq_sum_of_input(source - 1);
        preset.routes[c].delay_ms = rng_below(random, 2) ? 0 : rng_uniform(random, 0, 1);
    }
    compile(&preset, arith, CHANNELS, &compiled);
    run_on_host(&compiled.image, from_frame, r->expected);

    eq_error error;
    eq_m4_blob blob;
    compile(&preset, arith, is_shared ? 1 : CHANNELS, &compiled);
    eq_blob_free(&r->bytes);
    assert_true(eq_blob_from_image(&compiled.image, &r->bytes, &error));
    assert_int_equal(eq_m4_open(&blob, r->bytes.bytes, r->bytes.size, 48000), EQ_M4_OK);

    size_t size = eq_m4_state_size(&blob, CHANNELS);
    assert_true(size <= sizeof(uint64_t) * (EQ_M4_STATE_LENGTH((size_t)CHANNELS * 8) +
                                            (size_t)CHANNELS * EQ_M4_DELAY_LENGTH(48)));
    free(r->state);
    r->state = size ? malloc(size) : NULL;
    assert_int_equal(eq_m4_self_test(&blob, r->state, size), EQ_M4_OK);
    assert_int_equal(eq_m4_init(&r->eq, &blob, CHANNELS, r->state, size), EQ_M4_OK);
}

static size_t some_frames(rng *random, size_t done)
{
    size_t count = rng_below(random, rng_below(random, 2) ? 3 : 80);
    return count < FRAMES - done ? count : FRAMES - done;
}

static void run_planar(const int32_t *from, int32_t *to, size_t frames, bool by_sample)
{
    for (unsigned c = 0; c < CHANNELS; c++) {
        int32_t samples[FRAMES] = {0};
        for (size_t i = 0; i < frames; i++)
            samples[i] = by_sample ? eq_m4_process_sample(&first.eq, c, from[i * CHANNELS + c])
                                   : from[i * CHANNELS + c];
        if (!by_sample)
            eq_m4_process_channel(&first.eq, c, samples, frames);
        for (size_t i = 0; i < frames; i++)
            to[i * CHANNELS + c] = samples[i];
    }
}

static void run_halves(const int32_t *from, int32_t *to, size_t frames)
{
    uint16_t halves[2 * SAMPLES] = {0};
    for (size_t i = 0; i < frames * CHANNELS; i++) {
        halves[2 * i] = (uint16_t)((uint32_t)from[i] / 65536);
        halves[2 * i + 1] = (uint16_t)((uint32_t)from[i] % 65536);
    }
    eq_m4_process_halves(&first.eq, halves, halves, frames);
    for (size_t i = 0; i < frames * CHANNELS; i++)
        to[i] = (int32_t)(halves[2 * i] * 65536U + halves[2 * i + 1]);
}

TEST(any_mix_of_calls_gives_the_same_samples)
{
    rng random = {12};
    for (size_t trial = 0; trial < 20 * eq_ariths.count; trial++) {
        const eq_arith *arith = eq_table_row(&eq_ariths, trial % eq_ariths.count);
        if (!arith->blob_id)
            continue;
        fill_input(&random, UINT32_MAX);
        set_up(&first, arith->id.name, &random, 0, false);
        eq_m4_process(&first.eq, in, out, 50);
        eq_m4_reset(&first.eq);

        for (size_t done = 0, count; done < FRAMES; done += count) {
            size_t at = done * CHANNELS;
            size_t way = rng_below(&random, 4);
            count = some_frames(&random, done);
            if (way == 0)
                eq_m4_process(&first.eq, &in[at], &out[at], count);
            else if (way == 1)
                run_halves(&in[at], &out[at], count);
            else
                run_planar(&in[at], &out[at], count, way == 2);
        }
        assert_memory_equal(out, first.expected, sizeof out);
    }
}

TEST(sixteen_bit_output_is_rounded_and_clamped)
{
    rng random = {13};
    for (int trial = 0; trial < 50; trial++) {
        int16_t shorts[SAMPLES];
        fill_input(&random, 0xFFFF0000);
        set_up(&first, "spdp", &random, 0, true); /* in place, though outputs share inputs */
        for (size_t i = 0; i < SAMPLES; i++)
            shorts[i] = (int16_t)(in[i] / 65536);
        eq_m4_process_16(&first.eq, shorts, shorts, FRAMES);
        for (size_t i = 0; i < SAMPLES; i++)
            assert_near(shorts[i], fmin(rint(first.expected[i] / 65536.0), INT16_MAX), 0);
    }
}

static void assert_passes_through(eq_m4 *eq)
{
    memset(out, 0, sizeof out);
    eq_m4_reset(eq);
    eq_m4_process(eq, in, out, 1);
    eq_m4_process(eq, &in[CHANNELS], &out[CHANNELS], FRAMES - 1);
    assert_memory_equal(out, in, sizeof out);
}

TEST(after_any_failure_the_sound_passes_through)
{
    static eq_preset preset;
    static eq_compiled compiled;
    static uint64_t state[EQ_M4_STATE_LENGTH(CHANNELS)];
    rng random = {14};
    eq_error error;
    eq_m4_blob blob;
    eq_m4 eq;
    fill_input(&random, UINT32_MAX);
    eq_preset_init(&preset);
    add_band(&preset, "peak", 1000, 6, 1);

    for (unsigned blob_channels = 1; blob_channels <= 2; blob_channels++) {
        compile(&preset, "spdp", blob_channels, &compiled);
        eq_blob_free(&first.bytes);
        assert_true(eq_blob_from_image(&compiled.image, &first.bytes, &error));
        assert_int_equal(eq_m4_open(&blob, first.bytes.bytes, first.bytes.size, 48000), EQ_M4_OK);
        assert_int_equal(
            eq_m4_init(&eq, &blob, CHANNELS, state, eq_m4_state_size(&blob, CHANNELS) - 1),
            blob_channels == 1 ? EQ_M4_SMALL_STATE : EQ_M4_BAD_CHANNELS);
        assert_passes_through(&eq);
    }
    assert_int_equal(eq_m4_self_test(&blob, state, 1), EQ_M4_SMALL_STATE);
    assert_int_equal(eq_m4_init(&eq, &blob, 2, (char *)state + 4, 90), EQ_M4_MISALIGNED);

    assert_int_equal(eq_m4_open(&blob, first.bytes.bytes, first.bytes.size, 44100), EQ_M4_BAD_RATE);
    assert_int_not_equal(eq_m4_self_test(&blob, state, sizeof state), EQ_M4_OK);
    assert_int_not_equal(eq_m4_init(&eq, &blob, CHANNELS, state, sizeof state), EQ_M4_OK);
    assert_passes_through(&eq);
    assert_int_equal(
        eq_m4_load(&eq, first.bytes.bytes, first.bytes.size, 44100, CHANNELS, state, sizeof state),
        EQ_M4_BAD_RATE);
    assert_passes_through(&eq);
}

TEST(a_switch_fades_linearly_and_then_is_exactly_the_new_blob)
{
    const size_t start = 100;
    rng random = {15};
    for (uint32_t fade_frames = 0; fade_frames < 300; fade_frames += 13) {
        fill_input(&random, UINT32_MAX);
        set_up(&first, "spdp", &random, 0, false);
        set_up(&second, "f32", &random, start, false);

        eq_m4_switch player;
        eq_m4_switch_init(&player, &first.eq);
        memcpy(out, in, sizeof out);
        eq_m4_process(eq_m4_switch_eq(&player), out, out, start);
        assert_int_equal(eq_m4_switch_to(&player, &second.eq, fade_frames), EQ_M4_OK);
        assert_true(eq_m4_switch_is_busy(&player));
        assert_int_equal(eq_m4_switch_to(&player, &second.eq, 0), EQ_M4_BUSY);
        for (size_t done = start, count; done < FRAMES; done += count) {
            count = some_frames(&random, done);
            eq_m4_process(eq_m4_switch_eq(&player), &out[done * CHANNELS], &out[done * CHANNELS],
                          count);
        }
        assert_false(eq_m4_switch_is_busy(&player));

        for (size_t i = 0; i < SAMPLES; i++) {
            size_t frame = i / CHANNELS;
            bool is_fading = frame >= start && frame < start + fade_frames;
            double share = is_fading ? (double)(frame - start) / fade_frames : frame >= start;
            assert_near(out[i], (1 - share) * first.expected[i] + share * second.expected[i],
                        is_fading ? 4.0 * fade_frames : 0);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_mix_of_calls_gives_the_same_samples),
        cmocka_unit_test(sixteen_bit_output_is_rounded_and_clamped),
        cmocka_unit_test(after_any_failure_the_sound_passes_through),
        cmocka_unit_test(a_switch_fades_linearly_and_then_is_exactly_the_new_blob),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
