/* The detector and the mute: what is muted, how soon and for how long, and what never is. */
#include <math.h>
#include <stdlib.h>

#include "app/audio/generator/signals.h"
#include "app/audio/live/protect/mute.h"
#include "app/audio/source.h"
#include "tests/live/callback_rig.h"

enum {
    RATE_HZ = 48000
};

static rig *open_image(eq_image *image, double (*signal)(double), double seconds)
{
    rig *played = rig_open(image, 97, 256, seconds + 0.1);
    played->signal = signal;
    free(image);
    return played;
}

static void post(rig *played, eq_image *image)
{
    rig_post(played, image);
    free(image);
}

static const char *reason(const rig *played)
{
    static char text[160];
    eq_signal_path_mute_reason(played->path, text, sizeof text);
    return text;
}

/* How long the output was not silent from `from_s` on, and its area in seconds of full scale. */
static double sounding_s(const rig *played, double from_s, double *area_s)
{
    double count = 0;
    *area_s = 0;
    for (size_t i = (size_t)(from_s * RATE_HZ); i < played->heard_count; i++) {
        count += played->heard[i] != 0;
        *area_s += (double)played->heard[i] / RATE_HZ;
    }
    return count / RATE_HZ;
}

static double freq_hz, level, offset;

static double sine(double time_s)
{
    return offset + level * sin(2 * M_PI * freq_hz * time_s);
}

static double square(double time_s)
{
    return fmod(time_s * freq_hz, 1) < 0.5 ? level : -level;
}

static double clipped_master(double time_s)
{
    return fmax(-1, fmin(1, 2 * sine(time_s) + sin(2 * M_PI * 441 * time_s)));
}

/* An asymmetric wave: it has no DC, but gains some when its tall side is clipped. */
static double asymmetric(double time_s)
{
    double angle = 2 * M_PI * freq_hz * time_s;
    return level * (cos(angle) + 0.5 * cos(2 * angle)) / 1.5;
}

static double burst(double time_s)
{
    return time_s < 0.1 ? sine(time_s) : 0;
}

static double long_burst(double time_s)
{
    return time_s < 0.6 ? sine(time_s) : 0;
}

static void check_untouched(const eq_compiled *chain, double (*signal)(double))
{
    static eq_runner runner;
    eq_runner_load(&runner, &chain->image);
    rig *played = rig_open_with_ideal(&chain->image, &chain->design, 0, 256, 1.4);
    played->signal = signal;
    rig_play(played, 1.3);
    for (size_t i = 0; i < played->heard_count; i++) {
        double sample = signal((double)i / RATE_HZ);
        eq_runner_process(&runner, &sample, &sample, 1);
        assert_near(played->heard[i], (float)fmax(-1, fmin(1, sample)), 0);
    }
    rig_close(played);
}

TEST(healthy_loud_material_passes_bit_for_bit)
{
    const struct {
        double (*signal)(double);
        double freq_hz, level;
        chain_spec chain;
    } cases[] = {
        {sine, 10, 1, identity},
        {sine, 13, 1, identity},
        {sine, 20, 1, {"cmsis-q15", .preamp_db = 0}},
        {square, 20, 1, identity},
        {square, 10, 1, identity},
        {clipped_master, 31, 1, identity},
        {sine, 10, 1, {"f64", .preamp_db = 12}},
        {sine, 20, 1, {"spdp", "peak", 20, 9, 1, 0}},
        {sine, 1000, 0.01, {"int32", "peak", 1000, 24, 30, 20}},
        {asymmetric, 110, 1, {"f64", .preamp_db = 9}},
        {long_burst, 20, 0.5, {"f64", "peak", 20, 24, 30, 0}},
        {burst, 3000, 1, {"f32", "lowpass", 3000, 0, 20, -20}},
    };
    offset = 0;
    for (size_t i = 0; i < EQ_COUNT(cases); i++) {
        freq_hz = cases[i].freq_hz;
        level = cases[i].level;
        check_untouched(compile_spec(cases[i].chain, RATE_HZ, 1), cases[i].signal);
    }
}

static eq_source *built_in;

static double next_built_in(double time_s)
{
    (void)time_s;
    double stereo[2] = {0};
    size_t frames;
    eq_error error;
    assert_true(eq_source_read(built_in, stereo, 1, &frames, NULL, &error));
    return stereo[0];
}

/* A bass shelf with no high-pass, as in most headphone presets, raises the rumble in pink noise. */
TEST(no_built_in_signal_is_muted_through_a_bass_shelf)
{
    for (size_t i = 0; i < eq_signals.count; i++) {
        eq_error error;
        built_in = eq_source_open_signal(eq_table_choice(&eq_signals, i)->name, &error);
        const int steps = (int)(10 * fmin(20, eq_source_describe(built_in).duration_s));
        rig *played =
            open_image(image_of((chain_spec){"f64", "lowshelf", 100, 10, 0.7, -4}, RATE_HZ, 1),
                       next_built_in, 0.1 * steps + 1);
        for (int step = 0; step < steps; step++) {
            rig_play(played, 0.1);
            assert_string_equal(reason(played), "");
        }
        rig_close(played);
        eq_source_close(built_in);
    }
}

TEST(no_edit_of_a_healthy_chain_mutes)
{
    freq_hz = 61, level = 0.25, offset = 0;
    rig *played = open_image(image_of(identity, RATE_HZ, 1), sine, 10);
    rng random = {7};
    for (int round = 0; round < 80; round++) {
        chain_spec next = {round % 2 ? "f64" : "spdp",        "peak",
                           rng_log_uniform(&random, 20, 200), rng_uniform(&random, -24, 18),
                           rng_log_uniform(&random, 0.3, 20), rng_uniform(&random, -40, 3)};
        post(played, image_of(next, RATE_HZ, 1));
        eq_signal_path_set_playing(played->path, rng_below(&random, 8) > 0);
        rig_play(played, rng_uniform(&random, 0.01, 0.1));
        assert_string_equal(reason(played), "");
    }
    rig_close(played);
}

static void check_dc(double dc, double tone_level, double longest_s)
{
    freq_hz = 100, level = tone_level, offset = dc;
    rig *played = open_image(image_of(identity, RATE_HZ, 2), sine, 3);
    rig_play(played, 3);
    double area_s;
    double heard_s = sounding_s(played, 0, &area_s);
    print_message("DC of %g under a tone of %g: heard for %.0f ms\n", dc, tone_level,
                  1000 * heard_s);
    assert_true(heard_s < longest_s);
    assert_string_equal(reason(played), "sustained DC on channel 1");
    assert_true(click_dbfs(played->heard, RATE_HZ / 20, played->heard_count, RATE_HZ) < -70);
    assert_near(eq_signal_path_read_meter(played->path).peaks[1], fabs(dc) + level, 1e-6);
    rig_close(played);
}

TEST(dc_is_muted_the_sooner_the_higher_it_is)
{
    check_dc(1, 0, 0.08);
    check_dc(-0.25, 0, 0.28);
    check_dc(0.05, 0, 0.45);
    check_dc(0.3, 0.6, 0.45);
}

/* Rounded and not staged, as other tools would build it. */
static eq_image *naive(const char *arith, const char *type, double band_hz, double q)
{
    static eq_preset preset;
    static eq_compiled chain;
    init_plain_preset(&preset);
    add_band(&preset, type, band_hz, 0, q);
    compile(&preset, arith, 1, &chain);
    eq_image *image = image_of(identity, RATE_HZ, 1);
    *image = chain.image;
    return image;
}

static eq_image *sticking_high_pass(void)
{
    return naive("cmsis-q15", "highpass", 30, 0.7071);
}

static eq_image *overflowing_low_pass(void)
{
    return naive("cmsis-q31", "lowpass", 5000, 4);
}

static eq_image *wrapping_low_pass(void)
{
    return naive("cmsis-q31", "lowpass", 200, 1.5);
}

#define UNSTABLE "risk of runaway or DC from an unstable filter"

TEST(a_high_pass_that_sticks_at_full_scale_is_silent_until_it_is_replaced)
{
    freq_hz = 997, level = 0.25, offset = 0;
    rig *played = open_image(sticking_high_pass(), burst, 5);
    rig_play(played, 4);
    double area_s;
    assert_near(sounding_s(played, 0, &area_s), 0, 0);
    assert_string_equal(reason(played), UNSTABLE " on channel 1");
    eq_signal_path_read_meter(played->path);
    rig_play(played, 0.01);
    assert_near(eq_signal_path_read_meter(played->path).peaks[0], 32767 / 32768.0, 0);

    post(played, image_of(identity, RATE_HZ, 1));
    rig_play(played, 0.05);
    assert_string_equal(reason(played), "");
    rig_close(played);
}

/* Nothing is louder than the sound that it replaces, whether that plays or is paused. */
TEST(a_harmful_edit_is_never_heard_and_undoing_it_brings_the_sound_straight_back)
{
    const struct {
        eq_image *(*image)(void);
        double freq_hz, level;
    } cases[] = {
        {sticking_high_pass, 997, 0.25},
        {sticking_high_pass, 997, 0.9},
        {wrapping_low_pass, 200, 0.95},
    };
    for (size_t i = 0; i < 2 * EQ_COUNT(cases); i++) {
        freq_hz = cases[i / 2].freq_hz, level = cases[i / 2].level, offset = 0;
        rig *played =
            open_image(image_of((chain_spec){"f64", .preamp_db = -20}, RATE_HZ, 1), sine, 2);
        rig_play(played, 0.6);
        eq_signal_path_set_playing(played->path, i % 2);
        rig_play(played, 0.05);
        post(played, cases[i / 2].image());
        rig_play(played, 0.05);
        eq_signal_path_set_playing(played->path, true);
        rig_play(played, 0.6);
        assert_string_not_equal(reason(played), "");
        assert_true(peak_heard(played, 0) < 0.1001 * level);

        post(played, image_of(identity, RATE_HZ, 1));
        rig_play(played, 0.05);
        assert_near(peak_heard(played, played->heard_count - 256), level, 0.01 * level);
        rig_close(played);
    }
}

TEST(an_edit_that_makes_dc_is_muted_as_it_fades_in)
{
    freq_hz = 100, level = 0, offset = 0.02;
    rig *played = open_image(image_of(identity, RATE_HZ, 1), sine, 2);
    rig_play(played, 1);
    post(played, image_of((chain_spec){"f64", .preamp_db = 24}, RATE_HZ, 1));
    rig_play(played, 0.6);
    assert_string_equal(reason(played), "sustained DC on channel 1");
    assert_true(peak_heard(played, 0) < 0.03);
    rig_close(played);
}

static double loud_bass(double time_s)
{
    return 0.01 * sine(time_s) + (time_s < 0.2 ? 0.5 : 0.95) * sin(2 * M_PI * 200 * time_s);
}

/* A linear filter could have put the bass out at full scale, but not with so much treble. */
TEST(an_overflow_that_wraps_is_muted_under_loud_bass)
{
    freq_hz = 1000, level = 1, offset = 0;
    rig *played = open_image(wrapping_low_pass(), loud_bass, 2);
    rig_play(played, 0.19);
    assert_string_equal(reason(played), "");
    rig_play(played, 1);
    assert_string_equal(reason(played), "runaway level on channel 1");
    double area_s;
    double heard_s = sounding_s(played, 0.2, &area_s);
    print_message("wrapping under bass: heard for %.0f ms\n", 1000 * heard_s);
    assert_true(heard_s < 0.1);
    rig_close(played);
}

TEST(a_level_past_24_dbfs_is_not_heard)
{
    freq_hz = 1000, level = 0.9, offset = 0;
    rig *played = open_image(image_of((chain_spec){"f64", .preamp_db = 26}, RATE_HZ, 1), sine, 1);
    rig_play(played, 0.5);
    assert_string_equal(reason(played), "runaway level on channel 1");
    assert_near(peak_heard(played, 0), 0, 0);
    rig_close(played);
}

/* Channel 2 has a pair of poles at 1 kHz with this radius. Feedback is stored negated. */
static eq_image *resonator(double b0, double radius)
{
    eq_image *image = image_of(identity, RATE_HZ, 2);
    image->outputs[1].filters.section_count = 1;
    image->outputs[1].filters.coefs.f64[0] =
        (eq_biquad){b0, 0, 0, 2 * radius * cos(2 * M_PI * 1000 / RATE_HZ), -radius * radius};
    return image;
}

TEST(an_unstable_chain_is_muted_through_to_nan_and_a_stable_one_brings_the_sound_back)
{
    rig *played = open_image(resonator(0.01, 1.01), NULL, 4);
    rig_play(played, 0.05);
    assert_string_equal(reason(played), UNSTABLE " on channel 2");
    rig_play(played, 2.5);
    assert_string_equal(reason(played), "NaN or infinity on channel 2");
    post(played, resonator(0.01, 1.02));
    rig_play(played, 0.6);
    double area_s;
    assert_near(sounding_s(played, 0, &area_s), 0, 0);

    post(played, image_of(identity, RATE_HZ, 2));
    rig_play(played, 0.6);
    size_t last = played->heard_count - 1;
    assert_near(played->heard[last], (float)tone_at(97, RATE_HZ, last), 0);
    assert_true(click_dbfs(played->heard, RATE_HZ, played->heard_count, RATE_HZ) < -80);
    rig_close(played);
}

TEST(an_overflow_that_feeds_itself_is_a_runaway_though_it_stays_within_full_scale)
{
    freq_hz = 5000, level = 0.9, offset = 0;
    rig *played = open_image(overflowing_low_pass(), burst, 4);
    rig_play(played, 3);
    eq_signal_path_read_meter(played->path);
    rig_play(played, 1);
    assert_near(eq_signal_path_read_meter(played->path).peaks[0], 0.75, 0.25);
    assert_string_equal(reason(played), "runaway level on channel 1");
    double area_s;
    double heard_s = sounding_s(played, 0.1, &area_s);
    print_message("overflow oscillation: heard for %.0f ms after the input stops\n",
                  1000 * heard_s);
    assert_true(heard_s < 0.3);
    rig_close(played);
}

TEST(a_nan_fades_from_the_last_good_sample)
{
    eq_mute mute;
    eq_mute_init(&mute, RATE_HZ, 1);
    const eq_energy_bound bound = {.channels = {{.energies = {1e9, 1e9}}}};
    static float out[1024];
    for (size_t i = 0; i < EQ_COUNT(out); i++)
        eq_mute_process(&mute, &(double){i < 100 ? 0.5 : NAN}, &bound, &out[i], 1);
    for (size_t i = 1; i < EQ_COUNT(out); i++)
        assert_near(out[i], out[i - 1], 0.002);
    assert_near(out[0], 0.5, 0);
    assert_near(out[EQ_COUNT(out) - 1], 0, 0);
}

static double dc_every_3_s(double time_s)
{
    return fmod(time_s, 3) < 0.2 ? 1 : 0.01;
}

TEST(sound_returns_by_itself_but_does_not_pump)
{
    rig *played = open_image(image_of(identity, RATE_HZ, 1), dc_every_3_s, 20);
    rig_play(played, 2.9);
    assert_near(played->heard[played->heard_count - 1], 0.01F, 0);
    rig_play(played, 17);
    double area_s;
    assert_near(sounding_s(played, 3.1, &area_s), 0, 0);
    rig_close(played);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(healthy_loud_material_passes_bit_for_bit),
        cmocka_unit_test(no_built_in_signal_is_muted_through_a_bass_shelf),
        cmocka_unit_test(no_edit_of_a_healthy_chain_mutes),
        cmocka_unit_test(dc_is_muted_the_sooner_the_higher_it_is),
        cmocka_unit_test(a_high_pass_that_sticks_at_full_scale_is_silent_until_it_is_replaced),
        cmocka_unit_test(
            an_unstable_chain_is_muted_through_to_nan_and_a_stable_one_brings_the_sound_back),
        cmocka_unit_test(
            an_overflow_that_feeds_itself_is_a_runaway_though_it_stays_within_full_scale),
        cmocka_unit_test(
            a_harmful_edit_is_never_heard_and_undoing_it_brings_the_sound_straight_back),
        cmocka_unit_test(an_edit_that_makes_dc_is_muted_as_it_fades_in),
        cmocka_unit_test(an_overflow_that_wraps_is_muted_under_loud_bass),
        cmocka_unit_test(a_level_past_24_dbfs_is_not_heard),
        cmocka_unit_test(a_nan_fades_from_the_last_good_sample),
        cmocka_unit_test(sound_returns_by_itself_but_does_not_pump),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
