/* Knobs and limiters through the real signal path. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "engine/effect/runner.h"
#include "engine/model/preset_knobs.h"
#include "tests/live/callback_rig.h"

enum {
    RATE_HZ = 48000,
    CALLBACK_FRAMES = 256,
    VOLUME = 0,
    BASS = 1,
};

static eq_preset preset;
static eq_compiled compiled;

/* Volume with loudness at 0 dB, and a flat bass shelf. */
static void init_with_knobs(void)
{
    init_plain_preset(&preset);
    preset.preamp_db = -1;
    preset.knob_count = 2;
    preset.knobs[VOLUME] = eq_knob_named("volume");
    preset.knobs[VOLUME].loudness_phon = 80;
    preset.knobs[BASS] = eq_knob_named("bass");
    snprintf(add_band(&preset, "lowshelf", 150, 0, 0.7)->knob, EQ_KNOB_NAME_SIZE, "bass");
}

static rig *open_preset(double tone_hz, double seconds)
{
    compile(&preset, "spdp", 2, &compiled);
    return rig_open_with_ideal(&compiled.image, &compiled.design, tone_hz, CALLBACK_FRAMES,
                               seconds);
}

static void post_preset(rig *played)
{
    compile(&preset, "spdp", 2, &compiled);
    assert_true(eq_signal_path_set_chain(
        played->path, &(eq_chain_request){.image = &compiled.image, .ideal = &compiled.design}));
}

static void expect_unmuted(const rig *played)
{
    char reason[160];
    eq_signal_path_mute_reason(played->path, reason, sizeof reason);
    assert_string_equal(reason, "");
}

TEST(a_turned_knob_gives_the_samples_of_a_runner_whose_knob_is_turned)
{
    static const struct {
        unsigned knob;
        uint32_t position;
    } moves[] = {{BASS, 24}, {VOLUME, 0}, {BASS, 0}, {VOLUME, 120}, {BASS, 24}, {BASS, 24}};
    static eq_runner runner;
    init_with_knobs();
    rig *played = open_preset(60, 6);
    assert_true(eq_runner_load(&runner, &compiled.image));

    for (size_t m = 0; m < EQ_COUNT(moves); m++) {
        const size_t start = played->heard_count;
        eq_preset_turn_knob(&preset, moves[m].knob, moves[m].position);
        post_preset(played);
        eq_runner_set_knob(&runner, moves[m].knob, moves[m].position);
        rig_play(played, m % 2 ? 1.3 : 0.2);
        for (size_t i = start; i < played->heard_count; i++) {
            double frame[] = {tone_at(60, RATE_HZ, i), tone_at(60, RATE_HZ, i)};
            eq_runner_process(&runner, frame, frame, 1);
            assert_near(played->heard[i], (float)frame[1], 0);
        }
        expect_unmuted(played);
    }
    eq_runner_release(&runner);
    rig_close(played);
}

TEST(a_volume_that_is_lowered_during_a_pause_is_low_from_the_first_sample)
{
    init_with_knobs();
    rig *played = open_preset(1000, 2);
    rig_play(played, 0.2);
    eq_signal_path_set_playing(played->path, false);
    rig_play(played, 0.1);
    eq_preset_turn_knob(&preset, VOLUME, 40); /* -40 dB */
    post_preset(played);
    rig_play(played, 0.1);

    const size_t resumed = played->heard_count;
    eq_signal_path_set_playing(played->path, true);
    rig_play(played, 0.3);
    assert_near(eq_gain_to_db(peak_heard(played, resumed)), -12 - 1 - 40, 1.5);
    rig_close(played);
}

TEST(a_residual_is_no_louder_than_the_volume_allows)
{
    static eq_image reference;
    init_with_knobs();
    eq_preset_turn_knob(&preset, VOLUME, 60); /* -30 dB */
    rig *played = open_preset(60, 2);
    eq_image_to_f64(&compiled.image, &reference);
    assert_true(eq_signal_path_set_chain(
        played->path,
        &(eq_chain_request){.image = &compiled.image, .reference = &reference, .makeup_db = 200}));
    rig_play(played, 0.2);
    const size_t start = played->heard_count;
    rig_play(played, 0.5);
    assert_near(eq_gain_to_db(peak_heard(played, start)), -12 - 30 + 6, 1);
    rig_close(played);
}

TEST(the_meter_has_each_outputs_gain_reduction)
{
    init_plain_preset(&preset);
    preset.preamp_db = 15;
    preset.routes[1].limiter = (eq_limiter_settings){.has_peak = true, .ceiling_dbfs = -3};
    preset.routes[0].limiter = (eq_limiter_settings){.has_peak = true, .ceiling_dbfs = -1};
    rig *played = open_preset(997, 1);
    rig_play(played, 0.5);
    const eq_meter_reading levels = eq_signal_path_read_meter(played->path);
    assert_near(levels.reduction_db[0], 4, 0.05);
    assert_near(levels.reduction_db[1], 6, 0.05);
    assert_false(levels.clipped);
    expect_unmuted(played);
    rig_close(played);
}

TEST(an_edit_does_not_restart_the_rms_limiters_average)
{
    init_plain_preset(&preset);
    preset.limiter =
        (eq_limiter_settings){.has_rms = true, .rms_ceiling_dbfs = -25, .rms_time_ms = 4000};
    eq_band *band = add_band(&preset, "peak", 10000, 0, 4);
    rig *played = open_preset(997, 12);
    rig_play(played, 10);
    const double before = peak_heard(played, played->heard_count - RATE_HZ / 10);
    assert_true(eq_gain_to_db(before) < -21);

    const size_t edit_at = played->heard_count;
    band->gain_db = -1;
    post_preset(played);
    rig_play(played, 1);
    assert_near(eq_gain_to_db(peak_heard(played, edit_at) / before), 0, 0.2);
    rig_close(played);
}

/* The tone is 10 dB over the ceiling. Its average falls by 0.1 dB in 0.1 s of silence. */
TEST(a_moment_of_silence_and_another_path_keep_the_rms_limiters_average)
{
    init_plain_preset(&preset);
    preset.limiter =
        (eq_limiter_settings){.has_rms = true, .rms_ceiling_dbfs = -25, .rms_time_ms = 4000};
    rig *played = open_preset(997, 14);
    rig_play(played, 12);
    const double limited_dbfs = -25 + 3.01 - 10 * log10(1 - exp(-12 / 4.0));

    preset.preamp_db = -60;
    post_preset(played);
    rig_play(played, 0.1);
    preset.preamp_db = 0;
    post_preset(played);
    const size_t start = played->heard_count;
    rig_play(played, 0.2);
    assert_near(eq_gain_to_db(peak_heard(played, start)), limited_dbfs, 0.15);

    rig *next = open_preset(997, 1);
    eq_signal_path_carry_rms(next->path, played->path);
    rig_play(next, 0.2);
    assert_near(eq_gain_to_db(peak_heard(next, 0)), limited_dbfs, 0.15);
    rig_close(next);
    rig_close(played);
}

TEST(a_muted_chain_leaves_no_rms_average_to_the_next)
{
    init_plain_preset(&preset);
    preset.limiter =
        (eq_limiter_settings){.has_rms = true, .rms_ceiling_dbfs = -10, .rms_time_ms = 4000};
    rig *played = open_preset(997, 6);
    compile(&preset, "f64", 2, &compiled);
    const eq_biquad unstable = {1, 0, 0, -1.001, 0};
    for (unsigned c = 0; c < 2; c++) {
        compiled.image.outputs[c].filters.section_count = 1;
        memcpy(compiled.image.outputs[c].filters.coefs.bytes, &unstable, sizeof unstable);
    }
    rig_post(played, &compiled.image);
    rig_play(played, 0.3);
    assert_near(peak_heard(played, played->heard_count - 1000), 0, 1e-6);

    post_preset(played);
    rig_play(played, 3);
    expect_unmuted(played);
    assert_near(peak_heard(played, played->heard_count - 1000), TONE_LEVEL, 0.001);
    rig_close(played);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_turned_knob_gives_the_samples_of_a_runner_whose_knob_is_turned),
        cmocka_unit_test(a_volume_that_is_lowered_during_a_pause_is_low_from_the_first_sample),
        cmocka_unit_test(a_residual_is_no_louder_than_the_volume_allows),
        cmocka_unit_test(the_meter_has_each_outputs_gain_reduction),
        cmocka_unit_test(an_edit_does_not_restart_the_rms_limiters_average),
        cmocka_unit_test(a_moment_of_silence_and_another_path_keep_the_rms_limiters_average),
        cmocka_unit_test(a_muted_chain_leaves_no_rms_average_to_the_next),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
