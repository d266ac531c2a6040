/* Listening to the residual of two chains. */
#include <math.h>
#include <stdlib.h>

#include "tests/live/callback_rig.h"

enum {
    RATE_HZ = 48000
};

#define CEILING 0.251188643150958 /* -12 dBFS */

static rig *open_plain(chain_spec chain, double tone_hz, double seconds)
{
    eq_image *image = image_of(chain, RATE_HZ, 2);
    rig *played = rig_open(image, tone_hz, 240, seconds);
    free(image);
    return played;
}

static void post_residual(rig *played, chain_spec chain, chain_spec reference, double makeup_db)
{
    eq_image *images[] = {image_of(chain, RATE_HZ, 2), image_of(reference, RATE_HZ, 2)};
    eq_signal_path_set_chain(played->path,
                             &(eq_chain_request){images[0], images[1], makeup_db, NULL});
    free(images[0]);
    free(images[1]);
}

static eq_meter_reading play_and_meter(rig *played, double seconds)
{
    eq_signal_path_read_meter(played->path);
    rig_play(played, seconds);
    return eq_signal_path_read_meter(played->path);
}

/* Its residual against the identity is the tone, 100 dB down. */
static chain_spec nearly_identity(void)
{
    return (chain_spec){.arith = "f64", .preamp_db = 20 * log10(1 + 1e-5)};
}

TEST(a_residual_is_measured_amplified_and_left_without_a_click_or_a_burst)
{
    rig *played = open_plain(identity, 100, 3);
    rig_play(played, 0.5);
    post_residual(played, nearly_identity(), identity, 80);
    assert_int_equal(play_and_meter(played, 0.02).residual_frames, 0);
    rig_play(played, 0.1);

    const double past_dc_block = TONE_LEVEL * 100 / hypot(100, 5);
    eq_meter_reading levels = play_and_meter(played, 0.1);
    assert_near(sqrt(levels.residual_energies[1] / (double)levels.residual_frames),
                1e-5 * past_dc_block * M_SQRT1_2, 1e-9);
    assert_near(levels.peaks[1], 0.1 * past_dc_block, 2e-5);
    assert_near(levels.limited_db, 0, 0);

    post_residual(played, nearly_identity(), identity, 130);
    rig_play(played, 0.1);
    levels = play_and_meter(played, 0.1);
    assert_near(levels.peaks[1], CEILING, 1e-4);
    assert_near(levels.limited_db, 30, 0.02);

    eq_image *image = image_of(identity, RATE_HZ, 2);
    rig_post(played, image);
    free(image);
    rig_play(played, 0.1);
    size_t last = played->heard_count - 1;
    assert_near(played->heard[last], (float)tone_at(100, RATE_HZ, last), 0);
    assert_true(peak_heard(played, 0) <= (float)TONE_LEVEL);
    double click = click_dbfs(played->heard, RATE_HZ / 10, played->heard_count, RATE_HZ);
    print_message("in, a step into the limiter, and out: click %.1f dBFS\n", click);
    assert_true(click < -80);
    rig_close(played);
}

/* Rounding noise depends on all the past, so a chain that started again would give other noise. */
TEST(a_new_makeup_only_scales_the_same_noise)
{
    const chain_spec noisy = {"f32", "peak", 30, 6, 8, -6};
    const chain_spec exact = {"f64", "peak", 30, 6, 8, -6};
    rig *rigs[] = {open_plain(noisy, 997, 2), open_plain(noisy, 997, 2)};
    for (size_t i = 0; i < 2; i++) {
        post_residual(rigs[i], noisy, exact, 0);
        rig_play(rigs[i], 1.5);
        post_residual(rigs[i], noisy, exact, 20 * (double)i);
        assert_int_equal(play_and_meter(rigs[i], 0.1).residual_frames, RATE_HZ / 10);
    }
    size_t from = rigs[0]->heard_count - RATE_HZ / 20;
    assert_true(peak_heard(rigs[0], from) > 0);
    for (size_t i = from; i < rigs[0]->heard_count; i++)
        assert_near(rigs[1]->heard[i], 10.0 * rigs[0]->heard[i], 2e-6 * fabsf(rigs[0]->heard[i]));
    rig_close(rigs[0]);
    rig_close(rigs[1]);
}

static double clicks(double time_s)
{
    return fmod(time_s, 0.25) < 1e-4 ? 1 : 0;
}

TEST(nothing_passes_the_ceiling_from_the_first_sample_on)
{
    rig *played = open_plain(identity, 0, 4);
    played->signal = clicks;
    post_residual(played, (chain_spec){.arith = "f64", .preamp_db = 40}, identity, 160);
    eq_signal_path_restart(played->path);
    rng random = {8};
    for (int round = 0; round < 60; round++) {
        rig_play(played, rng_uniform(&random, 0.005, 0.05));
        chain_spec chain = {"spdp", "peak", 500, 3 * (double)rng_below(&random, 3), 1, 0};
        post_residual(played, chain, identity, rng_uniform(&random, 0, 160));
    }
    assert_near(played->heard[0], CEILING, 1e-4);
    assert_true(peak_heard(played, 0) <= CEILING);
    rig_close(played);
}

static double quiet_tone(double time_s)
{
    return 0.01 * sin(2 * M_PI * 997 * time_s);
}

TEST(the_residual_of_quiet_audio_stays_within_6_db_of_that_audio)
{
    rig *played = open_plain(identity, 0, 1);
    played->signal = quiet_tone;
    rig_play(played, 0.2);
    post_residual(played, nearly_identity(), identity, 160);
    rig_play(played, 0.2);
    post_residual(played, (chain_spec){.arith = "f64", .preamp_db = 40}, identity, 160);
    rig_play(played, 0.2);
    assert_near(peak_heard(played, 0), 0.02, 1e-5);
    rig_close(played);
}

static double steady(double time_s)
{
    return time_s < 0.2 ? 0 : 1;
}

static void check_dc_is_blocked(rig *played)
{
    char reason[160];
    for (int round = 0; round < 20; round++) {
        rig_play(played, 0.1);
        eq_signal_path_mute_reason(played->path, reason, sizeof reason);
        assert_string_equal(reason, "");
    }
    double sum = 0;
    for (size_t i = RATE_HZ; i < played->heard_count; i++)
        sum += played->heard[i];
    assert_near(sum / RATE_HZ, 0, 0.001);
    assert_true(peak_heard(played, RATE_HZ / 10) > 0.001);
    rig_close(played);
}

TEST(dc_is_blocked_and_not_muted)
{
    rig *played = open_plain(identity, 997, 2.1);
    post_residual(played, (chain_spec){"cmsis-q31", "highpass", 20, 0, 0.7071, 0},
                  (chain_spec){"f64", "highpass", 20, 0, 0.7071, 0}, 80);
    check_dc_is_blocked(played);

    played = open_plain(identity, 0, 2.1);
    played->signal = steady;
    post_residual(played, (chain_spec){.arith = "f64", .preamp_db = 6}, identity, 160);
    check_dc_is_blocked(played);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_residual_is_measured_amplified_and_left_without_a_click_or_a_burst),
        cmocka_unit_test(a_new_makeup_only_scales_the_same_noise),
        cmocka_unit_test(nothing_passes_the_ceiling_from_the_first_sample_on),
        cmocka_unit_test(the_residual_of_quiet_audio_stays_within_6_db_of_that_audio),
        cmocka_unit_test(dc_is_blocked_and_not_muted),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
