/* Phase, group delay, poles and zeros. */
#include <complex.h>
#include <math.h>

#include "engine/filter/response.h"
#include "tests/support/unit.h"

#define RATE_HZ 48000.0

/* Straight from the definition, in long doubles. */
static long double complex response_at(const eq_cascade *cascade, long double freq_hz)
{
    long double complex delay = cexpl(-2 * acosl(-1) * freq_hz / RATE_HZ * I);
    long double complex h = cascade->gain;
    for (const eq_biquad *c = cascade->biquads; c < cascade->biquads + cascade->count; c++)
        h *= (c->b0 + (c->b1 + c->b2 * delay) * delay) / (1 + (c->a1 + c->a2 * delay) * delay);
    return h;
}

static eq_cascade cascade_of(const eq_preset *preset)
{
    static eq_compiled compiled;
    eq_cascade cascade;
    compile(preset, "f64", 1, &compiled);
    eq_design_cascade(&compiled.design, 0, &cascade);
    return cascade;
}

TEST(phase_is_the_angle_of_the_response_and_delay_is_its_slope)
{
    static eq_preset preset;
    rng random = {11};
    for (int round = 0; round < 200; round++) {
        init_plain_preset(&preset);
        for (int i = 0; i < 3; i++)
            add_random_band(&preset, &random);
        eq_cascade cascade = cascade_of(&preset);
        cascade.gain *= round % 2 ? -1 : 1;
        double freq_hz = rng_log_uniform(&random, 10, 23000);

        double phase_deg = (double)cargl(response_at(&cascade, freq_hz)) * 180 / M_PI;
        assert_near(remainder(eq_cascade_phase_deg(&cascade, freq_hz, RATE_HZ) - phase_deg, 360), 0,
                    1e-6);

        double step_hz = freq_hz * 1e-5;
        long double turn = cargl(response_at(&cascade, freq_hz + step_hz) /
                                 response_at(&cascade, freq_hz - step_hz));
        double delay_s = (double)-turn / (2 * M_PI * 2 * step_hz);
        assert_near(eq_cascade_group_delay_s(&cascade, freq_hz, RATE_HZ), delay_s,
                    1e-9 + 1e-4 * fabs(delay_s));
    }
}

/* An analogue low-pass is 90 degrees late at its corner, with a delay of 2Q/w. The bilinear
 * transform makes that 2Q/sin(w) frames. */
TEST(a_lowpass_has_the_phase_and_delay_of_its_prototype)
{
    static eq_preset preset;
    init_plain_preset(&preset);
    add_band(&preset, "lowpass", 20, 0, 5);
    eq_cascade cascade = cascade_of(&preset);
    assert_near(eq_cascade_phase_deg(&cascade, 20, RATE_HZ), -90, 1e-6);
    assert_near(eq_cascade_group_delay_s(&cascade, 20, RATE_HZ) * RATE_HZ,
                2 * 5 / sin(2 * M_PI * 20 / RATE_HZ), 1e-3);
}

TEST(a_pure_delay_is_itself_and_roots_on_the_circle_are_harmless)
{
    eq_cascade cascade = eq_cascade_of(1, &(eq_biquad){.b2 = 1});
    assert_near(eq_cascade_group_delay_s(&cascade, 1000, RATE_HZ) * RATE_HZ, 2, 1e-12);
    assert_near(eq_cascade_phase_deg(&cascade, 1000, RATE_HZ), -15, 1e-9);

    cascade = eq_cascade_of(0, &(eq_biquad){0, 0, 0, -2, 1});
    assert_true(isfinite(eq_cascade_group_delay_s(&cascade, 0, RATE_HZ)));
    assert_true(isfinite(eq_cascade_phase_deg(&cascade, 0, RATE_HZ)));
}

TEST(roots_are_those_that_the_section_was_multiplied_out_from)
{
    const double radius = 0.9999, angle = 3e-4;
    const eq_biquad section = {2, 2 * (0.25 - 0.5), 2 * 0.25 * -0.5, -2 * radius * cos(angle),
                               radius * radius};
    eq_roots poles = eq_biquad_poles(&section);
    assert_int_equal(poles.count, 2);
    assert_near(poles.at[0].real, radius * cos(angle), 1e-15);
    assert_near(poles.at[0].imaginary, radius * sin(angle), 1e-12);
    assert_near(poles.at[1].imaginary, -radius * sin(angle), 1e-12);
    eq_roots zeros = eq_biquad_zeros(&section);
    assert_near(zeros.at[0].real, 0.5, 1e-15);
    assert_near(zeros.at[1].real, -0.25, 1e-15);

    const eq_biquad first_order = {.b1 = 1, .b2 = 1, .a1 = -0.5};
    assert_int_equal(eq_biquad_poles(&first_order).count, 1);
    assert_near(eq_biquad_poles(&first_order).at[0].real, 0.5, 0);
    assert_int_equal(eq_biquad_zeros(&first_order).count, 1);
    assert_near(eq_biquad_zeros(&first_order).at[0].real, -1, 0);
    assert_int_equal(eq_biquad_zeros(&(eq_biquad){0}).count, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(phase_is_the_angle_of_the_response_and_delay_is_its_slope),
        cmocka_unit_test(a_lowpass_has_the_phase_and_delay_of_its_prototype),
        cmocka_unit_test(a_pure_delay_is_itself_and_roots_on_the_circle_are_harmless),
        cmocka_unit_test(roots_are_those_that_the_section_was_multiplied_out_from),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
