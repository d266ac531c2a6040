/* From a design to quantized coefficients: their values, and the response that they give. */
#include <math.h>

#include "engine/filter/response.h"
#include "tests/support/unit.h"

static eq_preset preset;
static eq_compiled compiled;

static const eq_m4_q30_section *compile_spdp(void)
{
    compile(&preset, "spdp", 1, &compiled);
    return compiled.image.outputs[0].filters.coefs.q30;
}

static double built_db(double freq_hz)
{
    eq_cascade cascade;
    eq_image_cascade(&compiled.image, 0, &cascade);
    return eq_cascade_db(&cascade, freq_hz, preset.target.rate_hz);
}

static void assert_built_is_ideal(double freq_hz, double tolerance_db)
{
    eq_cascade ideal;
    eq_design_cascade(&compiled.design, 0, &ideal);
    assert_near(built_db(freq_hz), eq_cascade_db(&ideal, freq_hz, preset.target.rate_hz),
                tolerance_db);
}

/* The step of the coefficients near `value`, in the arithmetic that was last compiled. */
static double coef_step(double value)
{
    eq_scaled_biquad wanted = {1, {.b0 = value}};
    eq_grid grid =
        eq_image_arith(&compiled.image)->format->grids(&wanted, &compiled.image.settings).b;
    return grid.step > 0 ? grid.step : ldexp(value, 1 - grid.mantissa_bits);
}

TEST(a_peak_has_its_published_coefficients)
{
    init_plain_preset(&preset);
    add_band(&preset, "peak", 1000, 6, 1);
    const eq_m4_q30_section expected = {2147483647, 0,          1120936092, -2035085131,
                                        931709709,  2035085131, -978903977};
    assert_memory_equal(compile_spdp(), &expected, sizeof expected);

    compile(&preset, "cmsis-q31", 1, &compiled);
    assert_memory_equal(compiled.image.outputs[0].filters.coefs.cmsis, &expected.b0,
                        sizeof(eq_m4_cmsis_section));
    assert_int_equal(compiled.image.settings.post_shift, 1);

    const eq_m4_cmsis_section q15 = {17104, -31053, 14217, 31053, -14937};
    compile(&preset, "cmsis-q15", 1, &compiled);
    assert_memory_equal(compiled.image.outputs[0].filters.coefs.cmsis, &q15, sizeof q15);
}

TEST(a_large_numerator_is_shifted_and_never_clipped)
{
    init_plain_preset(&preset);
    add_band(&preset, "highshelf", 1000, 12, sqrt(0.5));
    const eq_m4_q30_section *coefs = compile_spdp();
    assert_int_equal(coefs->shift, 2);
    assert_near(ldexp(coefs->b1, -28), -6.97, 0.005);

    for (size_t i = 0; i < eq_ariths.count; i++) {
        compile(&preset, eq_table_choice(&eq_ariths, i)->name, 1, &compiled);
        /* At DC, a step of the coefficients is relative to 1 + a1 + a2, which is 0.03. */
        double tolerance_db = 1e-4 + 8.7 * 2.5 * coef_step(4) / 0.03;
        assert_near(built_db(0), 0, tolerance_db);
        assert_near(built_db(1000), 6, tolerance_db);
        assert_near(built_db(24000), 12, tolerance_db);
    }
    compile(&preset, "cmsis-q31", 1, &compiled);
    assert_int_equal(compiled.image.settings.post_shift, 3);
}

TEST(gain_that_fits_no_section_gets_its_own)
{
    init_plain_preset(&preset);
    add_band(&preset, "highshelf", 1000, 30, sqrt(0.5));
    compile_spdp();
    assert_int_equal(compiled.image.outputs[0].filters.section_count, 2);
    assert_int_equal(compiled.plan.channels[0].sections[1].band, EQ_NO_BAND);
    assert_near(built_db(24000), 30, 1e-5);

    preset.preamp_auto = true; /* now the preamp's cut pays for it */
    compile_spdp();
    assert_int_equal(compiled.image.outputs[0].filters.section_count, 1);
    assert_near(built_db(24000), -3, 1e-5);
}

TEST(the_preamp_is_the_first_pregain)
{
    init_plain_preset(&preset);
    preset.preamp_db = 20 * log10(0.5);
    add_band(&preset, "peak", 1000, 6, 1);
    add_band(&preset, "peak", 100, 6, 1);
    const eq_m4_q30_section *coefs = compile_spdp();
    assert_int_equal(coefs[0].g, 1 << 30);
    assert_int_equal(coefs[0].b0, 1120936092);
    assert_int_equal(coefs[1].g, EQ_M4_UNITY);
}

TEST(gains_that_cancel_need_no_section)
{
    init_plain_preset(&preset);
    preset.preamp_db = -7.3;
    add_band(&preset, "gain", 1000, 7.3, 1);
    compile_spdp();
    assert_int_equal(compiled.image.outputs[0].filters.section_count, 0);
}

static double planned_db(double freq_hz)
{
    const eq_plan_channel *plan = &compiled.plan.channels[0];
    eq_cascade cascade = {.gain = 1, .count = plan->count};
    for (size_t i = 0; i < plan->count; i++)
        cascade.biquads[i] = eq_biquad_scaled(&plan->sections[i].biquad, plan->sections[i].pregain);
    return eq_cascade_db(&cascade, freq_hz, preset.target.rate_hz);
}

/* The plan is exact and within range in every arithmetic. The error of rounding depends on the word
 * length, so that is checked only for the default arithmetic. */
TEST(the_overall_gain_is_the_bands_plus_the_preamp_in_every_arithmetic)
{
    rng random = {3};
    for (int trial = 0; trial < 300; trial++) {
        init_plain_preset(&preset);
        preset.preamp_db = rng_uniform(&random, -40, 40);
        for (size_t count = rng_below(&random, 6); count > 0; count--) {
            eq_band *band = add_random_band(&preset, &random);
            band->gain_db *= 2;
            band->invert = rng_below(&random, 2);
            band->freq_hz = rng_log_uniform(&random, 300, 15000);
        }
        compile_spdp();
        assert_built_is_ideal(200, 0.005);
        assert_built_is_ideal(17000, 0.005);

        double expected_db = planned_db(1234);
        for (size_t i = 0; i < eq_ariths.count; i++) {
            const eq_arith *arith = eq_table_row(&eq_ariths, i);
            compile(&preset, arith->id.name, 1, &compiled);
            assert_near(planned_db(1234), expected_db, 1e-8);
            for (size_t k = 0; k < compiled.plan.channels[0].count; k++)
                assert_true(eq_biquad_max_b(&compiled.plan.channels[0].sections[k].biquad) <=
                            arith->format->numerator_limit);
        }
    }
}

TEST(rounding_keeps_symmetry_and_a_lowpass_keeps_its_level)
{
    rng random = {4};
    for (int trial = 0; trial < 200; trial++) {
        double freq_hz = rng_log_uniform(&random, 10, 47990);
        init_plain_preset(&preset);
        preset.target.rate_hz = 96000;
        add_band(&preset, "lowpass", freq_hz, 0, 0.7);
        const eq_m4_q30_section *coefs = compile_spdp();
        assert_true(coefs->b1 == 2 * (int64_t)coefs->b0 && coefs->b2 == coefs->b0);
        assert_near(built_db(0), 0, 1e-5);

        preset.bands[0].type = eq_table_find(&eq_band_types, "highpass");
        coefs = compile_spdp();
        assert_true(coefs->b1 == -2 * (int64_t)coefs->b0 && coefs->b2 == coefs->b0);

        preset.bands[0].type = eq_table_find(&eq_band_types, "allpass");
        coefs = compile_spdp();
        assert_true(coefs->b0 == -coefs->a2 && coefs->b1 == -coefs->a1 && coefs->b2 == 1 << 30);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_peak_has_its_published_coefficients),
        cmocka_unit_test(a_large_numerator_is_shifted_and_never_clipped),
        cmocka_unit_test(gain_that_fits_no_section_gets_its_own),
        cmocka_unit_test(the_preamp_is_the_first_pregain),
        cmocka_unit_test(gains_that_cancel_need_no_section),
        cmocka_unit_test(the_overall_gain_is_the_bands_plus_the_preamp_in_every_arithmetic),
        cmocka_unit_test(rounding_keeps_symmetry_and_a_lowpass_keeps_its_level),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
