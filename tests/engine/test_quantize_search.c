/* `search` against the other methods. Errors here come from a plain, dense scan. */
#include <math.h>

#include "engine/compile/quantize.h"
#include "engine/filter/response.h"
#include "engine/filter/response_error.h"
#include "tests/support/unit.h"

enum {
    SCAN_POINTS = 1500
};

static eq_preset preset;
static eq_compiled compiled;
static eq_cascade ideal;
static eq_cascade built;

static bool build(const char *arith, const char *method)
{
    preset.target.quantizer = eq_table_find(&eq_quantizers, method);
    compile(&preset, arith, 1, &compiled);
    eq_design_cascade(&compiled.design, 0, &ideal);
    eq_image_cascade(&compiled.image, 0, &built);
    bool is_stable = true;
    for (size_t i = 0; i < built.count; i++)
        is_stable &= eq_biquad_is_stable(&built.biquads[i]);
    return is_stable;
}

/* The worst error from DC to 20 kHz, where the ideal curve is within 40 dB of its peak. */
static double scanned_error_db(size_t points)
{
    double floor_db = eq_cascade_peak_db(&ideal) - 40;
    double worst_db = 0;
    for (size_t i = 0; i <= points; i++) {
        double freq_hz = i == points ? 0 : eq_log_grid_hz((eq_range){1, 20000}, i, points);
        double ideal_db = eq_cascade_db(&ideal, freq_hz, preset.target.rate_hz);
        if (ideal_db >= floor_db)
            worst_db = fmax(worst_db,
                            fabs(eq_cascade_db(&built, freq_hz, preset.target.rate_hz) - ideal_db));
    }
    return worst_db;
}

static double error_db(const char *arith, const char *method)
{
    return build(arith, method) ? scanned_error_db(SCAN_POINTS) : (double)INFINITY;
}

TEST(in_24_bit_bass_search_has_a_quarter_of_the_error_of_rounding)
{
    static const char *const types[] = {"peak", "lowshelf", "peak", "highshelf"};
    for (uint64_t seed = 1; seed <= 3; seed++) {
        rng random = {seed};
        double rounded_db = 0;
        double searched_db = 0;
        for (size_t trial = 0; trial < 120; trial++) {
            eq_preset_init(&preset);
            double freq_hz = rng_log_uniform(&random, 20, 100);
            double gain_db = rng_uniform(&random, -12, 12);
            add_band(&preset, types[trial % 4], freq_hz, gain_db,
                     trial % 2 ? rng_uniform(&random, 0.5, 1) : rng_log_uniform(&random, 0.5, 8));
            rounded_db += error_db("fixed", "round");
            searched_db += error_db("fixed", "search");
        }
        print_message("seed %d: round has %.2f times the error\n", (int)seed,
                      rounded_db / searched_db);
        assert_true(searched_db <= rounded_db / 4);
    }
}

/* A scan misses a little of the error at the edge of a notch, so the engine's own figure is
 * compared; the next test holds that against a scan. */
static double reported_error_db(const char *arith, const char *method)
{
    if (!build(arith, method))
        return INFINITY;
    return fabs(eq_worst_deviation(&ideal, &built, preset.target.rate_hz, (eq_range){0, 20000}, 0)
                    .error_db);
}

TEST(search_is_never_worse_than_another_method_in_any_format)
{
    static const char *const ariths[] = {"spdp", "f32", "fixed", "cmsis-q15", "cmsis-q31"};
    rng random = {16};
    for (size_t trial = 0; trial < 300; trial++) {
        const char *arith = ariths[trial % EQ_COUNT(ariths)];
        eq_preset_init(&preset);
        preset.preamp_auto = rng_below(&random, 2);
        preset.target.dsp.b_bits = 12 + (uint32_t)rng_below(&random, 21);
        preset.target.dsp.a_bits = 12 + (uint32_t)rng_below(&random, 21);
        for (size_t count = 1 + rng_below(&random, 3); count > 0; count--)
            add_random_band(&preset, &random);

        double searched_db = reported_error_db(arith, "search");
        for (size_t i = 0; i < eq_quantizers.count; i++) {
            double other_db = reported_error_db(arith, eq_table_choice(&eq_quantizers, i)->name);
            if (searched_db > fmax(other_db, EQ_NEGLIGIBLE_ERROR_DB))
                fail_msg("trial %zu in %s: %g dB against %g dB", trial, arith, searched_db,
                         other_db);
        }
    }
}

TEST(the_reported_error_is_that_of_a_dense_scan)
{
    rng random = {17};
    for (size_t trial = 0; trial < 300; trial++) {
        eq_preset_init(&preset);
        for (size_t count = 1 + rng_below(&random, 3); count > 0; count--)
            add_random_band(&preset, &random)->width *= 4;
        double reported_db = reported_error_db("fixed", trial % 2 ? "round" : "search");
        double scanned_db = scanned_error_db(60000);
        bool has_null = scanned_db > 20; /* whose depth no scan reaches */
        if (reported_db < 0.99 * scanned_db - 1e-9 ||
            (reported_db > 1.5 * scanned_db + 1e-9 && !has_null))
            fail_msg("trial %zu: %g dB reported, %g dB scanned", trial, reported_db, scanned_db);
    }
}

TEST(search_keeps_nulls_and_is_stable_where_rounding_is_not)
{
    rng random = {18};
    for (size_t trial = 0; trial < 100; trial++) {
        const char *arith = trial % 2 ? "fixed" : "f32";
        eq_preset_init(&preset);
        add_band(&preset, "highpass", rng_log_uniform(&random, 15, 300), 0, 0.7);
        add_band(&preset, "notch", rng_log_uniform(&random, 30, 300), 0, 5);
        add_band(&preset, "bandpass", rng_log_uniform(&random, 30, 300), 0, 2);
        preset.target.staging = eq_table_find(&eq_stagings, "keep");
        assert_true(build(arith, "search"));
        const eq_biquad *c = built.biquads;
        assert_true(c[0].b1 == -2 * c[0].b0 && c[0].b2 == c[0].b0);
        assert_true(c[1].b0 == c[1].b2);
        assert_true(c[2].b1 == 0 && c[2].b2 == -c[2].b0);
    }

    eq_preset_init(&preset);
    add_band(&preset, "highpass", 30, 0, sqrt(0.5));
    assert_false(build("cmsis-q15", "round"));
    assert_true(build("cmsis-q15", "search"));

    for (int freq_hz = 5; freq_hz < 80; freq_hz++) {
        eq_preset_init(&preset);
        add_band(&preset, "allpass", freq_hz, 0, freq_hz % 2 ? 0.7 : 30);
        assert_true(build("cmsis-q15", "search"));
        assert_near(scanned_error_db(50), 0, 1e-6);
    }
}

TEST(search_keeps_rounded_coefficients_that_are_already_right)
{
    eq_preset_init(&preset);
    add_band(&preset, "peak", 1000, 6, 1);
    build("spdp", "search");
    const eq_m4_q30_section expected = {2147483647, 0,          1120936092, -2035085131,
                                        931709709,  2035085131, -978903977};
    assert_memory_equal(compiled.image.outputs[0].filters.coefs.q30, &expected, sizeof expected);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(in_24_bit_bass_search_has_a_quarter_of_the_error_of_rounding),
        cmocka_unit_test(search_is_never_worse_than_another_method_in_any_format),
        cmocka_unit_test(the_reported_error_is_that_of_a_dense_scan),
        cmocka_unit_test(search_keeps_nulls_and_is_stable_where_rounding_is_not),
        cmocka_unit_test(search_keeps_rounded_coefficients_that_are_already_right),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
