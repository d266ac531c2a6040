/* The figures of the papers. docs/dev/papers.md says why a few expected values are not theirs. */
#include <math.h>

#include "bench/papers/figures.h"
#include "tests/support/unit.h"

TEST(the_lowest_frequencies)
{
    assert_near(eq_paper_lowest_hz(1, 48000), 0.00091, 0.000005);
    assert_near(eq_paper_lowest_hz(2, 48000), 2.64, 0.005);
    assert_near(eq_paper_lowest_hz(2, 96000), 5.28, 0.005);
    assert_near(eq_paper_lowest_hz(2, 192000), 10.55, 0.005);
}

TEST(the_frequency_error_at_20_hz)
{
    assert_near(100 * eq_paper_step_at_20_hz(48000), 0.88, 0.005);
    assert_near(20 * eq_paper_step_at_20_hz(48000), 0.18, 0.005);
    assert_near(20 * eq_paper_step_at_20_hz(96000), 0.73, 0.005);
    assert_near(20 * eq_paper_step_at_20_hz(192000), 2.68, 0.005);
}

static eq_paper_errors errors_of(const char *type, double gain, eq_quantize_method *quantize)
{
    return eq_paper_worst_errors(&(eq_paper_case){type, 2, gain, true, quantize});
}

static void assert_exact(eq_paper_errors errors)
{
    assert_near(errors.dc, 0, 0);
    assert_near(errors.centre, 0, 0);
}

TEST(a_low_pass_and_its_all_pole_forms)
{
    eq_paper_errors rounded = errors_of("lowpass", 1, eq_quantize_round);
    assert_near(rounded.dc, 5.3, 0.05);
    assert_near(rounded.centre + rounded.nyquist, 0, 0);
    assert_near(errors_of("lowpass", 1, eq_paper_equation_41).dc, 1.8, 0.05);
    assert_near(errors_of("lowpass", 1, eq_quantize_all_pole).dc, 0, 0);
    assert_near(
        eq_paper_worst_errors(&(eq_paper_case){"lowpass", 1, 1, true, eq_quantize_round}).dc, 0.005,
        0.0005);
}

TEST(symmetry_keeps_a_high_pass_and_an_all_pass_exact)
{
    assert_exact(errors_of("highpass", 1, eq_quantize_round));
    assert_exact(errors_of("allpass", 1, eq_quantize_round));
}

TEST(a_peak_with_and_without_all_pass_quantization)
{
    eq_paper_errors rounded = errors_of("peak", 0.25, eq_quantize_round);
    eq_paper_errors cured = errors_of("peak", 0.25, eq_quantize_allpass);
    assert_near(rounded.dc, 1.8, 0.05);
    assert_near(rounded.centre, 0.01, 0.01);
    assert_near(cured.dc + cured.nyquist, 0, 0);
    assert_near(cured.centre, 0.02, 0.01);
}

static double shelf_dc_error(eq_quantize_method *quantize)
{
    return eq_paper_worst_errors(&(eq_paper_case){"lowshelf", 2, 0.4, false, quantize}).dc;
}

TEST(a_low_shelf_with_and_without_a_forced_dc_gain)
{
    assert_near(errors_of("lowshelf", 0.25, eq_quantize_round).dc, 3.5, 0.05);
    assert_near(shelf_dc_error(eq_quantize_round), 6.0, 0.05);
    assert_near(shelf_dc_error(eq_quantize_forced_dc), 0.57, 0.01);
    assert_near(shelf_dc_error(eq_paper_equation_46), 1.12, 0.01);

    /* Equation 44 rounds a1, whose steps are twice those of a2. */
    assert_near(shelf_dc_error(eq_paper_equation_44), 2 * 0.57, 0.03);
}

static void assert_sections(const char *family, unsigned order, const eq_resonance *expected,
                            double tolerance)
{
    eq_resonance sections[EQ_MAX_BAND_SECTIONS];
    assert_int_equal(eq_paper_sections(family, order, sections), (order + 1) / 2);
    for (size_t i = 0; i < (order + 1) / 2; i++) {
        assert_near(sections[i].omega, expected[i].omega, tolerance);
        assert_near(sections[i].q, expected[i].q, tolerance);
    }
}

TEST(the_tables_of_butterworth_and_bessel_sections)
{
    static const eq_resonance butterworth[][3] = {
        {{1, 0}},
        {{1, 0.71}},
        {{1, 0}, {1, 1}},
        {{1, 0.54}, {1, 1.31}},
        {{1, 0}, {1, 0.62}, {1, 1.62}},
        {{1, 0.52}, {1, 0.71}, {1, 1.93}},
    };
    static const eq_resonance bessel[][3] = {
        {{1, 0}},
        {{1.27, 0.58}},
        {{1.32, 0}, {1.45, 0.69}},
        {{1.43, 0.52}, {1.60, 0.81}},
        {{1.50, 0}, {1.56, 0.56}, {1.76, 0.92}},
        {{1.60, 0.51}, {1.69, 0.61}, {1.90, 1.02}},
    };
    static const eq_resonance bessel_4[] = {{1.430, 0.522}, {1.603, 0.806}};
    static const eq_resonance bessel_8[] = {
        {1.778, 0.506}, {1.832, 0.560}, {1.953, 0.711}, {2.189, 1.226}};
    for (unsigned order = 1; order <= 6; order++) {
        assert_sections("butterworth", order, butterworth[order - 1], 0.005);
        assert_sections("bessel", order, bessel[order - 1], 0.005);
    }
    assert_sections("bessel", 4, bessel_4, 0.0005);
    assert_sections("bessel", 8, bessel_8, 0.0005);
}

static void assert_stage(eq_paper_stage stage, double freq_hz, double pregain_db, double tolerance)
{
    assert_near(stage.freq_hz, freq_hz, 0);
    assert_near(stage.pregain_db, pregain_db, tolerance);
}

TEST(the_two_examples_of_staging)
{
    eq_paper_stage first[] = {{100, 12, 0}, {5000, 3, 0}};
    eq_paper_stage_peaks(first, EQ_COUNT(first));
    assert_stage(first[0], 5000, -3, 0.005);
    assert_stage(first[1], 100, -9, 0.005);

    /* The cut's skirt takes a little off the next peak. In all they need -6 dB, not -12 dB. */
    eq_paper_stage second[] = {{100, 6, 0}, {5000, -3, 0}, {15000, 5, 0}};
    eq_paper_stage_peaks(second, EQ_COUNT(second));
    assert_stage(second[0], 5000, 0, 0);
    assert_stage(second[1], 15000, -5, 0.1);
    assert_stage(second[2], 100, -6 - second[1].pregain_db, 0.005);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_lowest_frequencies),
        cmocka_unit_test(the_frequency_error_at_20_hz),
        cmocka_unit_test(a_low_pass_and_its_all_pole_forms),
        cmocka_unit_test(symmetry_keeps_a_high_pass_and_an_all_pass_exact),
        cmocka_unit_test(a_peak_with_and_without_all_pass_quantization),
        cmocka_unit_test(a_low_shelf_with_and_without_a_forced_dc_gain),
        cmocka_unit_test(the_tables_of_butterworth_and_bessel_sections),
        cmocka_unit_test(the_two_examples_of_staging),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
