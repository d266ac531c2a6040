/* The limiters on random constants and hostile signals: the board's code, and its f64 twin. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engine/effect/limiter.h"
#include "engine/effect/runner.h"
#include "tests/support/unit.h"

enum {
    FRAMES = 6000,
    MAX_OUTPUTS = 4,
};

static eq_m4_limiter limiters[MAX_OUTPUTS];
static unsigned output_count;
static int32_t in[MAX_OUTPUTS][FRAMES], out[MAX_OUTPUTS][FRAMES], other[MAX_OUTPUTS][FRAMES];

/* ---- The board's code ------------------------------------------------------------------------ */

/* A word of any length, and often all ones or a power of two. */
static uint32_t hostile_word(rng *random)
{
    const uint32_t words[] = {rng_word(random), rng_word(random), UINT32_MAX, 0x80000000};
    return words[rng_below(random, EQ_COUNT(words))] >> rng_below(random, 32);
}

/* Any records that a blob could load with, not only those that eqlab makes. */
static void choose_valid_limiters(rng *random)
{
    const uint32_t latency = 1U << (4 + rng_below(random, 6));
    output_count = 1 + (unsigned)rng_below(random, MAX_OUTPUTS);
    for (unsigned c = 0; c < output_count; c++) {
        limiters[c] = (eq_m4_limiter){.latency_frames = latency};
        if (rng_below(random, 6) == 0)
            continue;
        do
            limiters[c] = (eq_m4_limiter){
                .latency_frames = latency,
                .makeup_shift = (uint32_t)rng_below(random, 40),
                .link = (uint32_t)rng_below(random, 2 * (size_t)MAX_OUTPUTS),
                .ceiling = hostile_word(random),
                .rms_ceiling = rng_below(random, 2) ? hostile_word(random) : 0,
                .window_segments = rng_below(random, 4) ? 1 : hostile_word(random),
                .release_q32 = rng_below(random, 2) ? UINT32_MAX : hostile_word(random),
                .averaging_q32 = hostile_word(random),
            };
        while (!eq_m4_limiters_are_valid(limiters, c + 1));
    }
}

/* Stretches of noise, rails, silence, and levels within a few steps of the ceiling. */
static void fill_with_hostile_signal(rng *random)
{
    for (unsigned c = 0; c < output_count; c++) {
        const int64_t ceiling = limiters[c].ceiling >> limiters[c].makeup_shift;
        for (size_t i = 0; i < FRAMES;) {
            const size_t kind = rng_below(random, 4), shift = rng_below(random, 32);
            for (size_t left = 1 + rng_below(random, (size_t)1 << rng_below(random, 11));
                 left > 0 && i < FRAMES; left--) {
                const int32_t word = (int32_t)rng_word(random);
                const int32_t near = (int32_t)fmin((double)(ceiling + word % 3), INT32_MAX);
                const int32_t samples[] = {word >> shift, word < 0 ? INT32_MIN : INT32_MAX, 0,
                                           word < 0 ? ~near : near};
                in[c][i++] = samples[kind];
            }
        }
    }
}

static void *new_state(void)
{
    const size_t size = eq_m4_limiters_state_size(limiters, output_count);
    void *state = calloc(1, size > 0 ? size : 1);
    assert_non_null(state);
    return state;
}

static void limit_in_blocks(int32_t result[][FRAMES], size_t block)
{
    void *state = new_state();
    memcpy(result, in, sizeof in);
    for (size_t done = 0; done < FRAMES; done += block)
        eq_m4_limit(limiters, output_count, state, (int32_t *)result + done, FRAMES,
                    FRAMES - done < block ? FRAMES - done : block);
    free(state);
}

/* A sample that had wrapped round would have the wrong sign, or be louder than its input. */
static void assert_within_ceilings(void)
{
    for (unsigned c = 0; c < output_count; c++) {
        const eq_m4_limiter *limiter = &limiters[c];
        const int64_t ceiling = limiter->ceiling;
        for (size_t i = 0; i < FRAMES; i++) {
            const int64_t x = i < limiter->latency_frames ? 0 : in[c][i - limiter->latency_frames];
            const int64_t whole = x * (1 << limiter->makeup_shift), y = out[c][i];
            const bool is_right = ceiling == 0 ? y == x
                                  : x < 0      ? y <= 0 && y >= whole && y >= -ceiling
                                               : y >= 0 && y <= whole && y < ceiling;
            if (!is_right)
                fail_msg("frame %zu of output %u is %lld", i, c + 1, (long long)y);
        }
    }
}

TEST(no_sample_passes_the_ceiling_at_any_block_size)
{
    rng random = {1};
    for (size_t round = 0; round < 400; round++) {
        choose_valid_limiters(&random);
        fill_with_hostile_signal(&random);
        limit_in_blocks(out, 1 + round % 40);
        assert_within_ceilings();
        limit_in_blocks(other, FRAMES);
        assert_true(memcmp(out, other, sizeof out) == 0);
    }
}

TEST(the_whole_range_of_a_ceiling_passes_untouched)
{
    output_count = 1;
    for (uint32_t shift = 0; shift <= EQ_M4_MAX_MAKEUP_SHIFT; shift++) {
        limiters[0] = (eq_m4_limiter){.latency_frames = 64,
                                      .makeup_shift = shift,
                                      .ceiling = EQ_M4_FULL_SCALE,
                                      .window_segments = 1};
        for (size_t i = 0; i < FRAMES; i++)
            in[0][i] = (i % 2 ? INT32_MIN : INT32_MAX) >> shift;
        limit_in_blocks(out, 32);
        for (size_t i = 64; i < FRAMES; i++)
            assert_int_equal(out[0][i], (int64_t)in[0][i - 64] * (1 << shift));
    }
}

TEST(records_that_would_be_unsafe_are_refused)
{
    const eq_m4_limiter good = {64, 4, 1, 1U << 30, 1U << 28, 23, 1U << 24, 1U << 22};
    const struct {
        size_t offset;
        uint32_t value;
    } faults[] = {
        {offsetof(eq_m4_limiter, latency_frames), 0},
        {offsetof(eq_m4_limiter, latency_frames), 8},
        {offsetof(eq_m4_limiter, latency_frames), 48},
        {offsetof(eq_m4_limiter, latency_frames), 1024},
        {offsetof(eq_m4_limiter, makeup_shift), 17},
        {offsetof(eq_m4_limiter, link), 2},
        {offsetof(eq_m4_limiter, ceiling), 0},
        {offsetof(eq_m4_limiter, ceiling), 15},
        {offsetof(eq_m4_limiter, ceiling), 0x80000001},
        {offsetof(eq_m4_limiter, rms_ceiling), 15},
        {offsetof(eq_m4_limiter, window_segments), 0},
        {offsetof(eq_m4_limiter, averaging_q32), 0x80000000},
    };
    assert_true(eq_m4_limiters_are_valid((eq_m4_limiter[]){good, good}, 2));
    assert_true(eq_m4_limiters_are_valid(&(eq_m4_limiter){0}, 1));
    assert_false(eq_m4_limiters_are_valid((eq_m4_limiter[]){good, {0}}, 2));
    assert_false(eq_m4_limiters_are_valid((eq_m4_limiter[]){{.latency_frames = 64}, good}, 2));
    for (size_t i = 0; i < EQ_COUNT(faults); i++) {
        eq_m4_limiter bad = good;
        memcpy((char *)&bad + faults[i].offset, &faults[i].value, sizeof faults[i].value);
        assert_false(eq_m4_limiters_are_valid(&bad, 1));
    }
}

TEST(no_sample_passes_the_ceiling_after_a_take_over_from_other_limiters)
{
    rng random = {3};
    for (int round = 0; round < 100; round++) {
        eq_m4_limiter old_limiters[MAX_OUTPUTS];
        choose_valid_limiters(&random);
        fill_with_hostile_signal(&random);
        void *old = new_state();
        eq_m4_limit(limiters, output_count, old, (int32_t *)in, FRAMES, FRAMES);
        memcpy(old_limiters, limiters, sizeof limiters);

        for (const unsigned count = output_count;;) {
            choose_valid_limiters(&random);
            if (output_count == count && memcmp(limiters, old_limiters, sizeof *limiters) != 0)
                break;
        }
        fill_with_hostile_signal(&random);
        const size_t change = rng_below(&random, FRAMES);
        void *state = new_state();
        memcpy(out, in, sizeof in);
        eq_m4_limit(limiters, output_count, state, (int32_t *)out, FRAMES, change);
        eq_m4_limiters_take_over(limiters, state, old_limiters, old, output_count);
        eq_m4_limit(limiters, output_count, state, (int32_t *)out + change, FRAMES,
                    FRAMES - change);
        assert_within_ceilings();
        free(old);
        free(state);
    }
}

/* A steady level of 1/2 under an RMS ceiling of 1/8, with this much headroom. Returns the gain. */
static double run_steady_level(const eq_m4_limiter *limiter, void *state, size_t frames)
{
    for (size_t i = 0; i < frames; i++)
        out[0][i] = (1 << 30) >> limiter->makeup_shift;
    eq_m4_limit(limiter, 1, state, out[0], FRAMES, frames);
    return eq_m4_limiter_gain_q30(limiter, 1, state, 0) * 0x1p-30;
}

TEST(a_take_over_keeps_the_mean_square_across_make_up_shifts)
{
    const eq_m4_limiter old_limiter = {64, 3, 0, 1U << 31, 1U << 28, 1, 1U << 31, 1U << 28};
    output_count = 1;
    for (uint32_t shift = 0; shift < 8; shift++) {
        limiters[0] = (eq_m4_limiter){64, shift, 0, 1U << 31, 1U << 28, 1, 1U << 31, 1U << 16};
        void *old = new_state(), *state = new_state();
        assert_near(run_steady_level(&old_limiter, old, FRAMES), 0.25, 1e-3);
        eq_m4_limiters_take_over(limiters, state, &old_limiter, old, 1);
        assert_near(run_steady_level(limiters, state, 64), 0.25, 1e-3);
        assert_near(run_steady_level(limiters, state, FRAMES), 0.25, 1e-3);
        free(old);
        free(state);
    }
}

/* ---- The effect ------------------------------------------------------------------------------ */

static eq_preset preset;
static eq_compiled compiled;
static eq_runner board, twin;
static double frames_in[2 * FRAMES], board_out[2 * FRAMES], twin_out[2 * FRAMES];

static void load(eq_runner *runner, const char *arith)
{
    compile(&preset, arith, 2, &compiled);
    assert_true(eq_runner_load(runner, &compiled.image));
}

static void choose_preset(rng *random)
{
    init_plain_preset(&preset);
    preset.preamp_db = rng_uniform(random, 0, 20);
    preset.routes[0].limiter = (eq_limiter_settings){
        .has_peak = true,
        .ceiling_dbfs = rng_uniform(random, -20, 0),
        .has_rms = rng_below(random, 2),
        .rms_ceiling_dbfs = rng_uniform(random, -30, -10),
        .release_ms = rng_log_uniform(random, 1, 50),
        .rms_time_ms = rng_log_uniform(random, 10, 100),
        .is_link_stated = true,
        .link_mask = rng_below(random, 2) ? 3 : 0,
    };
}

static void fill_with_bursts(rng *random, double max_level)
{
    double level = 0;
    for (size_t i = 0; i < EQ_COUNT(frames_in); i++) {
        if (rng_below(random, 2000) == 0 || i == 0)
            level = rng_log_uniform(random, 1e-3, max_level);
        frames_in[i] = i % 2 ? 0.01 : rng_uniform(random, -level, level);
    }
}

TEST(the_twin_agrees_with_the_board_to_a_thousandth_of_a_decibel)
{
    rng random = {4};
    for (int round = 0; round < 40; round++) {
        choose_preset(&random);
        load(&board, "dp");
        load(&twin, "f64");
        fill_with_bursts(&random, 1);
        const size_t frames = FRAMES - rng_below(&random, 32);
        assert_int_equal(eq_runner_process(&board, frames_in, board_out, frames), 0);
        assert_int_equal(eq_runner_process(&twin, frames_in, twin_out, frames), 0);
        for (size_t i = 0; i < 2 * frames; i++)
            assert_near(board_out[i], twin_out[i], 1.15e-4 * fabs(twin_out[i]) + 1e-6);
        for (unsigned c = 0; c < 2; c++)
            assert_near(eq_runner_limiter_gain(&board, c), eq_runner_limiter_gain(&twin, c), 1e-4);
    }
}

TEST(the_twin_keeps_its_ceiling_far_beyond_full_scale_at_any_block_size)
{
    rng random = {5};
    for (size_t block = 1; block < 40; block++) {
        choose_preset(&random);
        load(&twin, "f64");
        fill_with_bursts(&random, 1e6);
        eq_runner_process(&twin, frames_in, twin_out, FRAMES);
        const double ceiling = pow(10, preset.routes[0].limiter.ceiling_dbfs / 20);
        for (size_t i = 0; i < FRAMES; i++)
            assert_near(twin_out[2 * i], 0, ceiling);

        eq_runner_reset(&twin);
        for (size_t done = 0; done < FRAMES; done += block)
            eq_runner_process(&twin, &frames_in[2 * done], &frames_in[2 * done],
                              FRAMES - done < block ? FRAMES - done : block);
        assert_memory_equal(frames_in, twin_out, sizeof twin_out);
    }
}

TEST(the_mean_square_is_carried_between_any_arithmetics)
{
    const char *const ariths[] = {"f64", "spdp"};
    for (size_t i = 0; i < EQ_COUNT(frames_in); i++)
        frames_in[i] = 0.1;
    for (size_t pair = 0; pair < 4; pair++) {
        eq_runner *old = &board, *edited = &twin;
        init_plain_preset(&preset);
        preset.preamp_db = 20;
        preset.limiter =
            (eq_limiter_settings){.has_rms = true, .rms_ceiling_dbfs = -20, .rms_time_ms = 10};
        load(old, ariths[pair / 2]);
        eq_runner_process(old, frames_in, board_out, FRAMES);

        preset.preamp_db = 6;
        preset.limiter.rms_time_ms = 60000;
        load(edited, ariths[pair % 2]);
        eq_limiter_carry_rms(&edited->image, edited->states[EQ_EFFECT_LIMITER], &old->image,
                             old->states[EQ_EFFECT_LIMITER]);
        eq_runner_process(edited, frames_in, twin_out, 64);
        assert_near(eq_runner_limiter_gain(edited, 1), 0.1, 1e-4);
    }
}

TEST(a_preset_can_take_the_latency_without_a_limiter)
{
    init_plain_preset(&preset);
    preset.has_limiter_latency = true;
    load(&board, "spdp");
    for (size_t i = 0; i < EQ_COUNT(frames_in); i++)
        frames_in[i] = (double)i / 16384 - 1;
    eq_runner_process(&board, frames_in, board_out, FRAMES);
    for (size_t i = 0; i < EQ_COUNT(frames_in); i++)
        assert_near(board_out[i], i < 128 ? 0 : frames_in[i - 128], 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_sample_passes_the_ceiling_at_any_block_size),
        cmocka_unit_test(the_whole_range_of_a_ceiling_passes_untouched),
        cmocka_unit_test(records_that_would_be_unsafe_are_refused),
        cmocka_unit_test(no_sample_passes_the_ceiling_after_a_take_over_from_other_limiters),
        cmocka_unit_test(a_take_over_keeps_the_mean_square_across_make_up_shifts),
        cmocka_unit_test(the_twin_agrees_with_the_board_to_a_thousandth_of_a_decibel),
        cmocka_unit_test(the_twin_keeps_its_ceiling_far_beyond_full_scale_at_any_block_size),
        cmocka_unit_test(the_mean_square_is_carried_between_any_arithmetics),
        cmocka_unit_test(a_preset_can_take_the_latency_without_a_limiter),
    };
    const int failures = cmocka_run_group_tests(tests, NULL, NULL);
    eq_runner_release(&board);
    eq_runner_release(&twin);
    return failures;
}
