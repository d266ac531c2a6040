/* The mute judges a chain by its ideal design: coefficients that make a blast are muted, and those
 * whose error is merely audible are not. An argument sets the count of random chains. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "app/audio/source.h"
#include "engine/effect/runner.h"
#include "tests/live/callback_rig.h"

enum {
    MAX_FRAMES = 3 * 48000
};

static eq_preset preset;
static eq_compiled chain;
static unsigned chain_count = 150;

static double input[MAX_FRAMES];
static uint32_t input_rate_hz;

static double next_input(double time_s)
{
    const size_t frame = (size_t)lround(time_s * input_rate_hz);
    return frame < MAX_FRAMES ? input[frame] : 0;
}

/* Three seconds of a built-in signal, raised by `gain_db` and clipped as a loud master is. */
static void load_input(const char *name, uint32_t rate_hz, double gain_db)
{
    static double frames[2 * MAX_FRAMES];
    eq_error error;
    size_t count = 0;
    eq_source *source = eq_source_open_signal(name, &error);
    const unsigned width = eq_source_describe(source).channel_count;
    assert_true(eq_source_set_rate(source, rate_hz, &error) &&
                eq_source_read(source, frames, 3 * (size_t)rate_hz, &count, NULL, &error));
    eq_source_close(source);
    const double gain = pow(10, gain_db / 20);
    for (size_t i = 0; i < MAX_FRAMES; i++)
        input[i] = i < count ? fmax(-0.99, fmin(0.99, gain * frames[i * width])) : 0;
    input_rate_hz = rate_hz;
}

typedef struct {
    char reason[160];  /* of the first mute, or "" */
    double loudest_db; /* the RMS of the loudest half second that was heard */
    double last_sound_s;
} outcome;

/* The RMS level of the loudest of the successive windows of `window_s`, clipped as a device would.
 */
static double loudest_db(const double *samples, double seconds, double window_s)
{
    const size_t window = (size_t)(window_s * input_rate_hz);
    double loudest = 0, energy = 0;
    for (size_t i = 1; i <= (size_t)(seconds * input_rate_hz); i++) {
        energy += fmin(1, samples[i - 1] * samples[i - 1]);
        loudest = fmax(loudest, energy);
        energy = i % window ? energy : 0;
    }
    return 10 * log10(loudest / (double)window + 1e-30);
}

static double output[MAX_FRAMES];

static outcome play(const eq_image *image, const eq_design *ideal, double seconds)
{
    outcome result = {0};
    rig *played = rig_open_with_ideal(image, ideal, 0, 256, seconds + 0.2);
    played->signal = next_input;
    while ((double)played->heard_count < seconds * image->rate_hz) {
        rig_play(played, 0.02);
        if (!result.reason[0])
            eq_signal_path_mute_reason(played->path, result.reason, sizeof result.reason);
    }
    for (size_t i = 0; i < (size_t)(seconds * image->rate_hz); i++) {
        output[i] = played->heard[i];
        result.last_sound_s = output[i] != 0 ? (double)i / image->rate_hz : result.last_sound_s;
    }
    result.loudest_db = loudest_db(output, seconds, 0.5);
    rig_close(played);
    return result;
}

/* Fills `output` with no mute in the way, and returns how many samples clipped. */
static size_t run_unprotected(const eq_image *image, double seconds)
{
    static eq_runner runner;
    eq_runner_load(&runner, image);
    return eq_runner_process(&runner, input, output, (size_t)(seconds * image->rate_hz));
}

static void compile_hum_notches(unsigned coef_bits)
{
    eq_preset_init(&preset);
    preset.preamp_db = 0;
    preset.target.dsp.coef_bits = coef_bits;
    for (int harmonic = 1; harmonic <= 5; harmonic += harmonic == 3 ? 2 : 1)
        add_band(&preset, "notch", 50 * harmonic, 0, 10 * harmonic);
    compile(&preset, "fixed", 1, &chain);
}

TEST(hum_notches_make_no_blast_at_any_coefficient_width)
{
    load_input("pink", 48000, 0);
    const double input_db = loudest_db(input, 1, 0.5);
    for (unsigned bits = 8; bits <= 24; bits++) {
        compile_hum_notches(bits);
        const outcome result = play(&chain.image, &chain.design, 1);
        assert_true(result.loudest_db < input_db + 10);
        if (bits >= 18)
            assert_string_equal(result.reason, "");
    }
}

/* Makes `chain` play one peak, whose design is another. */
static void compile_miss(chain_spec designed, chain_spec built)
{
    chain.design = compile_spec(designed, 48000, 1)->design;
    chain.image = compile_spec(built, 48000, 1)->image;
}

#define PEAK(freq_hz, gain_db, q, preamp_db)                                                       \
    ((chain_spec){"f64", "peak", freq_hz, gain_db, q, preamp_db})
#define EXCESS "coefficients far louder than their design on channel 1"
#define RUNAWAY "runaway level on channel 1"

TEST(a_miss_is_muted_only_where_it_is_a_blast)
{
    const struct {
        chain_spec designed, built;
        const char *signal;
        double signal_db;
        const char *reason;
    } cases[] = {
        {PEAK(41, 0, 1, 0), PEAK(41, 9, 1, 0), "sine", 0, ""},
        {PEAK(41, -40, 9, 0), PEAK(60, -40, 9, 0), "sine", 0, ""}, /* a notch that misses its hum */
        {PEAK(60, 15, 9, -9), PEAK(41, 15, 9, -9), "sine", 0, ""}, /* a peak that has moved */
        {PEAK(41, 0, 1, 0), PEAK(41, 15, 9, 0), "pink", 0, ""},
        {PEAK(41, 0, 1, -9), PEAK(41, 15, 9, -9), "sine", 0, RUNAWAY},
        {PEAK(41, 0, 1, 20), PEAK(41, 0, 1, 20), "pink", -10, ""}, /* a boost that is meant */
        {PEAK(41, 0, 1, 0), PEAK(41, 0, 1, 20), "pink", -40, EXCESS},
        {PEAK(41, 0, 1, 0), PEAK(41, 0, 1, 12), "pink", 15, EXCESS},  /* too loud to get louder */
        {PEAK(41, 24, 50, 0), PEAK(41, 0, 1, 20), "pink", 0, EXCESS}, /* under the design's peak */
    };
    for (size_t i = 0; i < EQ_COUNT(cases); i++) {
        load_input(cases[i].signal, 48000, cases[i].signal_db);
        compile_miss(cases[i].designed, cases[i].built);
        assert_string_equal(play(&chain.image, &chain.design, 1).reason, cases[i].reason);
    }
}

/* Rounding noise, which the filter's poles raise, is not what the boost was for. */
TEST(a_narrow_boost_does_not_excuse_a_blast_of_rounding_noise)
{
    load_input("pink", 48000, -10);
    eq_preset_init(&preset);
    preset.preamp_db = 0;
    preset.target.dsp.word_bits = 12;
    add_band(&preset, "notch", 50, 0, 10);
    add_band(&preset, "peak", 15000, 24, 50);
    preset.target.staging = eq_table_find(&eq_stagings, "keep");
    compile(&preset, "fixed", 1, &chain);
    run_unprotected(&chain.image, 1);
    const double blast_db = loudest_db(input, 1, 0.5) + 10;
    assert_true(loudest_db(output, 1, 0.5) > blast_db);
    const outcome result = play(&chain.image, &chain.design, 1);
    assert_string_equal(result.reason, RUNAWAY);
    assert_true(result.loudest_db < blast_db);
}

TEST(a_blob_may_have_any_gain_but_not_a_blast_from_an_implausible_one)
{
    const struct {
        double preamp_db, signal_db;
        const char *reason;
    } cases[] = {{12, 0, ""}, {12, 15, ""}, {30, -30, ""}, {20, 0, RUNAWAY}, {40, -20, RUNAWAY}};
    for (size_t i = 0; i < EQ_COUNT(cases); i++) {
        load_input("pink", 48000, cases[i].signal_db);
        compile_miss(PEAK(41, 0, 1, 0), PEAK(41, 0, 1, cases[i].preamp_db));
        assert_string_equal(play(&chain.image, NULL, 1).reason, cases[i].reason);
    }
}

/* The design stops with its input. The coefficients ring on for many seconds. */
TEST(poles_that_ring_far_longer_than_designed_do_not_excuse_their_ringing)
{
    load_input("sine", 48000, 9);
    for (size_t i = 48000; i < MAX_FRAMES; i++)
        input[i] = 0;
    compile_miss(PEAK(41, 0, 1, 0), PEAK(41, 1, 1, 0));
    const double radius = exp(-1 / (3.0 * 48000));
    const double w = 2 * M_PI * 41 / 48000;
    chain.image.outputs[0].filters.coefs.f64[0] = (eq_biquad){
        2.9 * (1 - radius), 0, -2.9 * (1 - radius), 2 * radius * cos(w), -radius * radius};
    run_unprotected(&chain.image, 3);
    assert_true(loudest_db(output + (size_t)2 * 48000, 1, 1) > -15);
    const outcome result = play(&chain.image, &chain.design, 3);
    assert_string_equal(result.reason, RUNAWAY);
    assert_true(result.last_sound_s < 1.7);
}

/* Tone controls and room corrections, in arithmetics from fine to hopeless. */
static bool compile_random_chain(rng *random)
{
    static const char *const ariths[] = {"spdp",         "int32", "f32",   "cmsis-q31", "cmsis-q15",
                                         "cmsis-q31x64", "fixed", "fixed", "fixed",     "fixed"};
    static const char *const types[] = {"peak",      "peak",  "peak",     "lowshelf",
                                        "highshelf", "notch", "highpass", "lowpass"};
    eq_preset_init(&preset);
    preset.target.arith = eq_table_find(&eq_ariths, ariths[rng_below(random, EQ_COUNT(ariths))]);
    preset.target.dsp.coef_bits = 10 + (unsigned)rng_below(random, 12);
    preset.target.dsp.word_bits = 12 + (unsigned)rng_below(random, 21);
    preset.preamp_db = rng_uniform(random, -15, 3);
    for (size_t count = 1 + rng_below(random, 6); count > 0; count--) {
        const size_t type = rng_below(random, EQ_COUNT(types));
        const double freq_hz = rng_log_uniform(random, 20, type == 4 || type == 7 ? 15000 : 1000);
        const double gain_db = rng_uniform(random, -12, 12);
        const double q = rng_log_uniform(random, 0.5, type < 3 || type == 5 ? 20 : 1);
        add_band(&preset, types[type], freq_hz, gain_db, q);
    }
    eq_error error;
    return eq_compile(&preset, &preset.target, 1, &chain, &error);
}

/* A chain is judged by what it puts out unprotected. The mutes for unstable poles and for DC are
 * not at issue, and neither is an overflow, which may wrap. */
TEST(random_chains_make_no_blast_and_are_not_muted_for_less)
{
    static eq_compiled reference;
    static const struct {
        const char *name;
        double gain_db;
    } signals[] = {{"demo", 15}, {"pink", 0}, {"pink", 12}};
    unsigned mild_count = 0, blast_count = 0, false_mutes = 0, blasts_heard = 0;
    rng random = {16};
    for (size_t s = 0; s < EQ_COUNT(signals); s++) {
        load_input(signals[s].name, 48000, signals[s].gain_db);
        const double input_db = loudest_db(input, 1.5, 0.5);
        for (unsigned i = 0; i < chain_count / EQ_COUNT(signals); i++) {
            if (!compile_random_chain(&random))
                continue;
            compile(&preset, "f64", 1, &reference);
            run_unprotected(&reference.image, 1.5);
            const double ideal_db = loudest_db(output, 1.5, 0.5);
            const double ideal_top_db = loudest_db(output, 1.5, 0.05);
            const bool has_clipped = run_unprotected(&chain.image, 1.5) > 0;
            const double blast_db = fmax(input_db, ideal_db) + 10;
            const bool is_blast = loudest_db(output, 1.5, 0.5) > blast_db;
            const bool is_mild =
                (!has_clipped || preset.target.arith == eq_table_find(&eq_ariths, "spdp")) &&
                loudest_db(output, 1.5, 0.05) < ideal_top_db + 6;

            const outcome result = play(&chain.image, &chain.design, 1.5);
            const bool is_muted = !strcmp(result.reason, RUNAWAY) || !strcmp(result.reason, EXCESS);
            mild_count += is_mild;
            blast_count += is_blast;
            false_mutes += is_mild && is_muted;
            blasts_heard += result.loudest_db > blast_db;
        }
    }
    print_message("%u of %u mild chains were muted, and %u of %u blasts were heard\n", false_mutes,
                  mild_count, blasts_heard, blast_count);
    assert_true(mild_count > 0 && blast_count > 0);
    assert_int_equal(false_mutes, 0);
    assert_int_equal(blasts_heard, 0);
}

int main(int argc, char **argv)
{
    if (argc > 1)
        chain_count = (unsigned)strtoul(argv[1], NULL, 10);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(hum_notches_make_no_blast_at_any_coefficient_width),
        cmocka_unit_test(a_miss_is_muted_only_where_it_is_a_blast),
        cmocka_unit_test(a_narrow_boost_does_not_excuse_a_blast_of_rounding_noise),
        cmocka_unit_test(a_blob_may_have_any_gain_but_not_a_blast_from_an_implausible_one),
        cmocka_unit_test(poles_that_ring_far_longer_than_designed_do_not_excuse_their_ringing),
        cmocka_unit_test(random_chains_make_no_blast_and_are_not_muted_for_less),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
