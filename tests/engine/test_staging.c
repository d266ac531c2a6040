/* The order of the sections, and where the gain goes. */
#include <math.h>
#include <stdlib.h>

#include "engine/analysis/check.h"
#include "engine/effect/runner.h"
#include "engine/filter/response.h"
#include "tests/support/unit.h"

static eq_preset preset;
static eq_compiled compiled;
static const eq_plan_channel *const plan = &compiled.plan.channels[0];

static void init_preset(const char *staging)
{
    init_plain_preset(&preset);
    preset.target.staging = eq_table_find(&eq_stagings, staging);
}

static void assert_order(const char *staging, const char *band_numbers)
{
    char order[EQ_MAX_SECTIONS + 1] = "";
    preset.target.staging = eq_table_find(&eq_stagings, staging);
    compile(&preset, "spdp", 1, &compiled);
    for (size_t i = 0; i < plan->count; i++)
        order[i] = (char)('1' + plan->sections[i].band);
    assert_string_equal(order, band_numbers);
}

TEST(each_staging_has_its_order)
{
    init_preset("keep");
    preset.preamp_auto = true;
    add_band(&preset, "peak", 100, 9, 1); /* its poles have Q 1.68 */
    add_band(&preset, "peak", 300, -6, 8);
    add_band(&preset, "highshelf", 4000, 2, 0.6);
    add_band(&preset, "notch", 50, 0, 10);
    add_band(&preset, "highpass", 20, 0, 1)->order = 1;
    add_band(&preset, "lowshelf", 200, -3, 0.7);
    add_band(&preset, "peak", 2000, 0, 3);
    assert_order("keep", "1234567");
    assert_order("auto", "4572631");
    assert_order("front", "4572631");
    assert_order("falling-q", "4271635");
}

TEST(keep_leaves_each_cut_where_the_preset_has_it)
{
    init_preset("keep");
    preset.preamp_db = -2;
    add_band(&preset, "peak", 100, 9, 1);
    add_band(&preset, "gain", 1000, -5, 1);
    add_band(&preset, "peak", 300, -6, 8);
    compile(&preset, "spdp", 1, &compiled);
    assert_int_equal(plan->count, 2);
    assert_near(eq_gain_to_db(plan->sections[0].pregain), -2, 1e-12);
    assert_near(eq_gain_to_db(plan->sections[1].pregain), -5, 1e-12);
}

TEST(a_family_needs_no_pregain_unless_its_sharpest_section_goes_first)
{
    init_preset("auto");
    eq_band *band = add_band(&preset, "highpass", 80, 0, 1);
    band->family = eq_table_find(&eq_families, "butterworth");
    band->order = 8;
    compile(&preset, "spdp", 1, &compiled);
    assert_int_equal(plan->count, 4);
    for (size_t i = 0; i < plan->count; i++)
        assert_near(plan->sections[i].pregain * plan->sections[i].scale, 1, 1e-9);

    const double q = 2.5629; /* the highest of an eighth-order Butterworth */
    preset.target.staging = eq_table_find(&eq_stagings, "falling-q");
    compile(&preset, "spdp", 1, &compiled);
    assert_near(plan->sections[0].pregain, sqrt(1 - 1 / (4 * q * q)) / q, 1e-4);
}

enum {
    SCAN_POINTS = 1500
};

/* The highest level after each stage, by a plain scan. Leaves the whole curve in `levels_db`. */
static void scan_plan(double *levels_db, double *peaks_db)
{
    for (size_t i = 0; i < EQ_MAX_SECTIONS; i++)
        peaks_db[i] = -INFINITY;
    for (size_t k = 0; k < SCAN_POINTS; k++) {
        eq_angle angle = eq_angle_at(eq_log_grid_hz((eq_range){1, 23990}, k, SCAN_POINTS), 48000);
        levels_db[k] = 0;
        for (size_t i = 0; i < plan->count; i++) {
            const eq_section *section = &plan->sections[i];
            levels_db[k] +=
                10 * log10(pow(section->pregain, 2) * eq_biquad_power(&section->biquad, angle));
            peaks_db[i] = fmax(peaks_db[i], levels_db[k]);
        }
    }
}

static double sign_of_plan(void)
{
    double sign = 1;
    for (size_t i = 0; i < plan->count; i++)
        sign *= copysign(1, plan->sections[i].biquad.b0);
    return sign;
}

static void randomise(rng *random, const char *staging)
{
    init_preset(staging);
    preset.preamp_auto = rng_below(random, 2);
    preset.preamp_db = rng_uniform(random, -20, 6);
    preset.headroom_db = rng_uniform(random, 0, 6);
    for (size_t count = 1 + rng_below(random, 8); count > 0; count--)
        add_random_band(&preset, random)->invert = rng_below(random, 2);
}

TEST(staging_keeps_the_response_and_no_stage_passes_the_ceiling)
{
    static const char *const ariths[] = {"spdp", "f32", "cmsis-q31", "fixed"};
    rng random = {41};
    for (size_t trial = 0; trial < 320; trial++) {
        const eq_staging *staging = eq_table_row(&eq_stagings, trial % eq_stagings.count);
        randomise(&random, staging->id.name);
        compile(&preset, ariths[trial / eq_stagings.count % EQ_COUNT(ariths)], 1, &compiled);

        double levels_db[SCAN_POINTS];
        double peaks_db[EQ_MAX_SECTIONS];
        eq_cascade ideal;
        scan_plan(levels_db, peaks_db);
        eq_design_cascade(&compiled.design, 0, &ideal);
        for (size_t k = 0; k < SCAN_POINTS; k += 50) {
            double freq_hz = eq_log_grid_hz((eq_range){1, 23990}, k, SCAN_POINTS);
            double ideal_db = eq_cascade_db(&ideal, freq_hz, 48000);
            if (ideal_db > -100)
                assert_near(levels_db[k], ideal_db, 1e-5);
        }
        double sign = ideal.gain;
        for (size_t i = 0; i < ideal.count; i++)
            sign *= ideal.biquads[i].b0;
        assert_near(sign_of_plan(), copysign(1, sign), 0);

        double ceiling_db =
            preset.preamp_auto ? -preset.headroom_db : fmax(0, eq_cascade_peak_db(&ideal));
        for (size_t i = 0; i < plan->count; i++) {
            assert_true(plan->sections[i].pregain > 0 && plan->sections[i].pregain <= 1);
            if (staging->method != EQ_STAGING_KEEP && peaks_db[i] > ceiling_db + 0.025)
                fail_msg("trial %zu: stage %zu peaks at %g dB, over %g dB", trial, i + 1,
                         peaks_db[i], ceiling_db);
        }
    }
}

TEST(front_attenuates_only_before_the_first_section_and_every_stage_follows_the_preamp)
{
    rng random = {43};
    size_t attenuated_count = 0;
    for (size_t trial = 0; trial < 100; trial++) {
        randomise(&random, "front");
        preset.preamp_auto = true;
        compile(&preset, "spdp", 1, &compiled);
        const eq_design_channel *design = &compiled.design.channels[0];
        assert_true(plan->count >= design->count);
        for (size_t i = 1; i < plan->count; i++)
            assert_near(plan->sections[i].pregain, 1, 1e-12);
        if (design->count == 0 || plan->sections[0].pregain > 0.99)
            continue;

        double levels_db[SCAN_POINTS];
        double peaks_db[EQ_MAX_SECTIONS], lower_peaks_db[EQ_MAX_SECTIONS];
        scan_plan(levels_db, peaks_db);
        preset.headroom_db += 7;
        compile(&preset, "spdp", 1, &compiled);
        scan_plan(levels_db, lower_peaks_db);
        for (size_t i = 0; i < plan->count; i++)
            assert_near(lower_peaks_db[i], peaks_db[i] - 7, 1e-6);
        attenuated_count++;
    }
    assert_true(attenuated_count > 50);
}

TEST(front_gathers_gain_bands_and_polarity_and_leaves_a_boost_for_last)
{
    init_preset("front");
    preset.preamp_db = 2;
    add_band(&preset, "peak", 100, 15, 1);
    add_band(&preset, "gain", 1000, -20, 1)->invert = true;
    add_band(&preset, "peak", 300, -6, 8);
    compile(&preset, "spdp", 1, &compiled);
    assert_int_equal(plan->count, 2);
    assert_near(eq_gain_to_db(plan->sections[0].pregain), -18, 1e-12);
    assert_near(plan->sections[0].scale, -1, 0);
    assert_near(plan->sections[1].pregain * plan->sections[1].scale, 1, 0);

    init_preset("front");
    preset.preamp_db = 4;
    add_band(&preset, "highpass", 30, 0, 0.6);
    add_band(&preset, "peak", 300, -6, 8);
    compile(&preset, "spdp", 1, &compiled);
    assert_int_equal(plan->count, 2);
    assert_near(plan->sections[0].pregain * plan->sections[0].scale, 1, 0);
    assert_near(eq_gain_to_db(plan->sections[1].scale), 4, 1e-12);
}

TEST(front_needs_no_extra_section_for_a_numerator_that_is_too_large)
{
    init_preset("front");
    preset.preamp_db = -30;
    add_band(&preset, "highpass", 30, 0, 0.6);
    add_band(&preset, "highshelf", 500, 24, 0.7); /* b1 is -29, and the format ends at 16 */
    compile(&preset, "spdp", 1, &compiled);
    assert_int_equal(plan->count, 2);
    assert_near(plan->sections[0].pregain, 2 * eq_db_to_gain(-30), 1e-12);
    assert_near(plan->sections[1].pregain, 1, 0);
    assert_near(plan->sections[1].scale, 0.5, 0);
}

TEST(front_corrects_the_dc_gain_of_later_low_passes_in_the_first_pregain)
{
    init_preset("front");
    preset.preamp_db = -6;
    eq_band *band = add_band(&preset, "lowpass", 40, 0, 1);
    band->family = eq_table_find(&eq_families, "butterworth");
    band->order = 8;
    compile(&preset, "spdp", 1, &compiled);
    eq_cascade built;
    eq_image_cascade(&compiled.image, 0, &built);
    assert_near(eq_cascade_db(&built, 0, 48000), -6, 4e-5);
    for (size_t i = 1; i < plan->count; i++)
        assert_near(eq_image_biquad(&compiled.image, 0, i).pregain, 1, 0);
}

/* Returns how many samples of a sine at -1 dBFS overflow, and the largest change to it. */
static size_t run_loud_sine(double *largest_change)
{
    enum {
        FRAMES = 4800
    };
    static eq_runner runner;
    static double in[FRAMES];
    static double out[FRAMES];
    for (size_t i = 0; i < FRAMES; i++)
        in[i] = 0.89 * sin(2 * M_PI * (double)i / 48);
    eq_runner_load(&runner, &compiled.image);
    size_t clipped = eq_runner_process(&runner, in, out, FRAMES);
    *largest_change = 0;
    for (size_t i = 0; i < FRAMES; i++)
        *largest_change = fmax(*largest_change, fabs(out[i] - in[i]));
    return clipped;
}

TEST(an_overflow_between_a_boost_and_its_cut_is_prevented_or_named)
{
    for (size_t s = 0; s < eq_stagings.count; s++) {
        const eq_staging *staging = eq_table_row(&eq_stagings, s);
        init_preset(staging->id.name);
        preset.target.arith = eq_table_find(&eq_ariths, "cmsis-q31");
        add_band(&preset, "peak", 1000, 6, 1);
        add_band(&preset, "peak", 1000, -6, 1);
        compile(&preset, "cmsis-q31", 1, &compiled);

        double change;
        eq_error error;
        size_t clipped = run_loud_sine(&change);
        eq_check_result *result = eq_check_design(&compiled, &preset, false, &error);
        assert_non_null(result);
        if (staging->method != EQ_STAGING_KEEP) {
            assert_int_equal(clipped, 0);
            assert_near(change, 0, 1e-6);
            /* With no headroom, transients still wrap the cut. */
            for (size_t i = 0; i < result->verdict.count; i++)
                assert_true(result->verdict.findings[i].kind == EQ_FINDING_TRANSIENT_OVERLOAD ||
                            result->verdict.findings[i].kind == EQ_FINDING_OSCILLATION);
        } else {
            assert_true(clipped > 0 && change > 0.01);
            assert_int_equal(result->verdict.findings[0].kind, EQ_FINDING_STAGE_OVERLOAD);
            assert_int_equal(result->verdict.findings[0].stage, 0);
            assert_near(result->report.channels[0].stages[0].peak_db, 6, 1e-4);
        }
        free(result);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_staging_has_its_order),
        cmocka_unit_test(keep_leaves_each_cut_where_the_preset_has_it),
        cmocka_unit_test(a_family_needs_no_pregain_unless_its_sharpest_section_goes_first),
        cmocka_unit_test(staging_keeps_the_response_and_no_stage_passes_the_ceiling),
        cmocka_unit_test(
            front_attenuates_only_before_the_first_section_and_every_stage_follows_the_preamp),
        cmocka_unit_test(front_gathers_gain_bands_and_polarity_and_leaves_a_boost_for_last),
        cmocka_unit_test(front_needs_no_extra_section_for_a_numerator_that_is_too_large),
        cmocka_unit_test(front_corrects_the_dc_gain_of_later_low_passes_in_the_first_pregain),
        cmocka_unit_test(an_overflow_between_a_boost_and_its_cut_is_prevented_or_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
