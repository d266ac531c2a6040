/* Ideal designs, held against the analogue prototypes that they come from. */
#include <complex.h>
#include <math.h>
#include <string.h>

#include "engine/filter/response.h"
#include "tests/support/unit.h"

static eq_preset preset;
static eq_compiled compiled;

static double ideal_db(unsigned channel, double freq_hz)
{
    eq_cascade cascade;
    compile(&preset, "f64", channel + 1, &compiled);
    eq_design_cascade(&compiled.design, channel, &cascade);
    return eq_cascade_db(&cascade, freq_hz, preset.target.rate_hz);
}

/* H(s), with s in units of the band's frequency. */
static double complex prototype(const eq_band *band, double complex s)
{
    double a = pow(10, band->gain_db / 40);
    double complex damping = s / band->width;
    double complex poles = s * s + damping + 1;
    double warp = tan(M_PI * band->freq_hz / 48000);
    double moved = tan(M_PI * band->target_freq_hz / 48000) / warp;
    double complex z = (1 + s * warp) / (1 - s * warp);
    const eq_biquad *c = &band->raw;
    double complex light = s * s + sqrt(a) * damping + a;
    double complex heavy = a * s * s + sqrt(a) * damping + 1;
    const struct {
        const char *type;
        double complex value;
    } responses[] = {
        {"peak", (s * s + damping * a + 1) / (s * s + damping / a + 1)},
        {"lowshelf", a * light / heavy},
        {"highshelf", a * heavy / light},
        {"lowpass", 1 / poles},
        {"highpass", s * s / poles},
        {"bandpass", damping / poles},
        {"bandpass-skirt", s / poles},
        {"notch", (s * s + 1) / poles},
        {"allpass", (s * s - damping + 1) / poles},
        {"linkwitz-transform", poles / (s * s + s * moved / band->target_q + moved * moved)},
        {"raw", (c->b0 + (c->b1 + c->b2 / z) / z) / (1 + (c->a1 + c->a2 / z) / z)},
        {"gain", a * a},
    };
    for (size_t i = 0; i < EQ_COUNT(responses); i++)
        if (strcmp(responses[i].type, band->type->id.name) == 0)
            return responses[i].value;
    return NAN;
}

TEST(every_type_is_its_prototype_on_the_prewarped_axis)
{
    rng random = {1};
    for (int trial = 0; trial < 500; trial++) {
        eq_preset_init(&preset);
        const eq_band *band = add_random_band(&preset, &random);
        double freq_hz = rng_log_uniform(&random, 20, 23000);
        double warped = tan(M_PI * freq_hz / 48000) / tan(M_PI * band->freq_hz / 48000);
        assert_near(ideal_db(0, freq_hz), 20 * log10(cabs(prototype(band, I * warped))), 1e-7);
    }
}

TEST(bandwidth_spans_the_half_gain_points)
{
    eq_preset_init(&preset);
    add_band(&preset, "peak", 200, 12, 2)->width_unit = EQ_WIDTH_OCTAVES;
    assert_near(ideal_db(0, 100), 6, 0.005);
    assert_near(ideal_db(0, 400), 6, 0.005);
}

TEST(a_slope_of_one_is_butterworth_at_any_gain)
{
    eq_preset_init(&preset);
    eq_band *band = add_band(&preset, "lowshelf", 200, 17, 1);
    band->width_unit = EQ_WIDTH_SLOPE;
    assert_near(eq_band_q(band, 48000), sqrt(0.5), 1e-15);
    eq_band_retype(band, eq_table_find(&eq_band_types, "peak"));
    assert_int_equal(band->width_unit, EQ_WIDTH_Q);
    assert_near(band->width, sqrt(0.5), 1e-15);
}

TEST(widths_that_cannot_be_built_name_the_band_and_the_limit)
{
    eq_error error;
    eq_preset_init(&preset);
    add_band(&preset, "peak", 100, 0, 1);
    eq_band *band = add_band(&preset, "lowshelf", 200, 24, 2);
    band->width_unit = EQ_WIDTH_SLOPE;
    assert_false(eq_compile(&preset, &preset.target, 1, &compiled, &error));
    assert_contains(error.text, "band 2: slope 2 is too steep");
    assert_contains(error.text, "1.896"); /* (A^2 + 1) / (A - 1)^2, with A = 10^0.6 */

    band->width_unit = EQ_WIDTH_OCTAVES;
    band->freq_hz = 23990;
    assert_false(eq_compile(&preset, &preset.target, 1, &compiled, &error));
    assert_contains(error.text, "band 2: 2 octaves at 23990 Hz");
}

TEST(a_band_past_nyquist_is_bypassed)
{
    eq_preset_init(&preset);
    preset.target.rate_hz = 16000;
    add_band(&preset, "peak", 9600, 6, 0.8);
    add_band(&preset, "lowpass", 8000, 0, 0.8);
    assert_near(ideal_db(0, 6400), 0, 0);
    assert_int_equal(compiled.image.outputs[0].filters.section_count, 0);
}

TEST(bands_reach_only_their_channels)
{
    eq_preset_init(&preset);
    add_band(&preset, "peak", 1000, 3, 1);
    assert_int_equal(eq_preset_channel_count(&preset), 1);
    add_band(&preset, "peak", 1000, 6, 1)->channel_mask = 1;
    assert_int_equal(eq_preset_channel_count(&preset), 2);
    add_band(&preset, "gain", 1000, -1, 1)->channel_mask = 4;
    add_band(&preset, "gain", 1000, -40, 1)->enabled = false;
    assert_int_equal(eq_preset_channel_count(&preset), 3);

    const double expected_db[] = {9, 3, 2, 3};
    for (unsigned c = 0; c < EQ_COUNT(expected_db); c++)
        assert_near(ideal_db(c, 1000), expected_db[c], 1e-9);
}

static double auto_preamp_db(void)
{
    preset.preamp_auto = true;
    compile(&preset, "f64", 1, &compiled);
    return compiled.design.preamp_db;
}

TEST(auto_preamp_finds_peaks_at_the_ends_on_other_channels_and_however_narrow)
{
    eq_preset_init(&preset);
    assert_near(auto_preamp_db(), -3, 0);
    add_band(&preset, "lowshelf", 10, 6.4, 0.7);
    assert_near(auto_preamp_db(), -9.4, 1e-7);
    add_band(&preset, "highshelf", 23900, 8, 0.7);
    assert_near(auto_preamp_db(), -11, 1e-7);
    add_band(&preset, "peak", 1234.5, 15, 1000)->channel_mask = 2;
    assert_near(auto_preamp_db(), -18, 1e-5);

    eq_preset_init(&preset);
    preset.headroom_db = 0;
    add_band(&preset, "lowpass", 300, 0, 2);
    assert_near(auto_preamp_db(), -20 * log10(2 / sqrt(1 - 1 / 16.0)), 1e-9);
}

TEST(a_channel_has_the_same_coefficients_however_many_are_run)
{
    static eq_image stereo;
    eq_preset_init(&preset);
    preset.preamp_auto = true;
    add_band(&preset, "gain", 1000, -10, 1)->channel_mask = 3;
    add_band(&preset, "peak", 1000, 4, 1)->channel_mask = 2;
    compile(&preset, "spdp", 2, &compiled);
    stereo = compiled.image;
    for (unsigned count = 1; count <= EQ_MAX_CHANNELS; count++) {
        compile(&preset, "spdp", count, &compiled);
        assert_near(compiled.design.preamp_db, 3, 1e-9);
        assert_memory_equal(&compiled.image.outputs[0], &stereo.outputs[0],
                            sizeof stereo.outputs[0]);
    }

    eq_error error;
    preset.target.channel_count = 1; /* one chain would serve both sides */
    assert_false(eq_compile(&preset, &preset.target, 1, &compiled, &error));
    assert_contains(error.text, "use 2 or more");
}

TEST(the_peak_is_the_highest_point_of_a_dense_scan)
{
    rng random = {2};
    for (int trial = 0; trial < 30; trial++) {
        eq_preset_init(&preset);
        for (int i = 0; i < 6; i++)
            add_random_band(&preset, &random);
        compile(&preset, "f64", 1, &compiled);
        eq_cascade cascade;
        eq_design_cascade(&compiled.design, 0, &cascade);

        double highest_db = EQ_SILENCE_DB;
        for (size_t i = 0; i < 20000; i++) {
            double freq_hz = eq_log_grid_hz((eq_range){0.5, 24000}, i, 20000);
            highest_db = fmax(highest_db, eq_cascade_db(&cascade, freq_hz, 48000));
        }
        assert_near(eq_cascade_peak_db(&cascade) - highest_db, 0.002, 0.002 + 1e-9);
    }
}

TEST(a_channel_takes_64_bands)
{
    eq_error error;
    eq_preset_init(&preset);
    for (int i = 0; i < 64; i++)
        add_band(&preset, "peak", 100 + i, 0.1, 1)->channel_mask = 1;
    eq_band band = eq_band_default();
    assert_false(eq_preset_insert(&preset, 0, &band, &error));
    assert_contains(error.text, "channel 1");
    band.channel_mask = 2;
    assert_true(eq_preset_insert(&preset, 0, &band, &error));

    preset.bands[0].channel_mask = 0;
    assert_false(eq_compile(&preset, &preset.target, 2, &compiled, &error));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_type_is_its_prototype_on_the_prewarped_axis),
        cmocka_unit_test(bandwidth_spans_the_half_gain_points),
        cmocka_unit_test(a_slope_of_one_is_butterworth_at_any_gain),
        cmocka_unit_test(widths_that_cannot_be_built_name_the_band_and_the_limit),
        cmocka_unit_test(a_band_past_nyquist_is_bypassed),
        cmocka_unit_test(bands_reach_only_their_channels),
        cmocka_unit_test(auto_preamp_finds_peaks_at_the_ends_on_other_channels_and_however_narrow),
        cmocka_unit_test(a_channel_has_the_same_coefficients_however_many_are_run),
        cmocka_unit_test(the_peak_is_the_highest_point_of_a_dense_scan),
        cmocka_unit_test(a_channel_takes_64_bands),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
