/* Recovering a band's type and settings from its coefficients. */
#include <math.h>

#include "engine/band/recover.h"
#include "engine/filter/biquad.h"
#include "tests/support/unit.h"

static eq_band filter(const char *type, double freq_hz, double gain_db, double q, unsigned order)
{
    eq_band band = eq_band_default();
    band.type = eq_table_find(&eq_band_types, type);
    band.order = order;
    band.freq_hz = freq_hz;
    band.gain_db = eq_band_uses(&band, EQ_USES_GAIN) ? gain_db : 0;
    band.width = eq_band_uses(&band, EQ_USES_WIDTH) ? q : band.width;
    return band;
}

static eq_band round_filter(rng *random)
{
    static const char *const types[] = {"lowshelf", "highshelf", "lowpass",
                                        "highpass", "allpass",   "peak",
                                        "notch",    "bandpass",  "bandpass-skirt"};
    size_t type = rng_below(random, EQ_COUNT(types));
    double freq_hz = round(rng_log_uniform(random, 200, 200000)) / 10;
    double gain_db = round(rng_uniform(random, 1, 200)) / (rng_below(random, 2) ? 10 : -10);
    double q = (2 * round(rng_log_uniform(random, 10, 1000)) + 1) / 100;
    return filter(types[type], freq_hz, gain_db, q, type < 5 && !rng_below(random, 3) ? 1 : 2);
}

static eq_biquad section_of(const eq_band *band, double rate_hz)
{
    eq_band_sections design;
    eq_error error;
    assert_true(eq_band_to_sections(band, rate_hz, &design, &error));
    return design.count ? design.biquads[0] : (eq_biquad){.b0 = design.gain};
}

static eq_biquad printed(eq_biquad c, double step)
{
    return (eq_biquad){round(c.b0 / step) * step, round(c.b1 / step) * step,
                       round(c.b2 / step) * step, round(c.a1 / step) * step,
                       round(c.a2 / step) * step};
}

static double complex response(const eq_biquad *c, double freq_hz, double rate_hz)
{
    double complex z = cexp(CMPLX(0, -2 * M_PI * freq_hz / rate_hz));
    return (c->b0 + (c->b1 + c->b2 * z) * z) / (1 + (c->a1 + c->a2 * z) * z);
}

static void assert_same_band(const eq_band *found, const eq_band *wanted)
{
    assert_string_equal(found->type->id.name, wanted->type->id.name);
    assert_int_equal(found->order, wanted->order);
    assert_near(found->freq_hz, wanted->freq_hz, 0);
    assert_near(found->gain_db, wanted->gain_db, 0);
    assert_near(found->width, wanted->width, 0);
}

TEST(a_minidsp_section_is_a_peak)
{
    eq_biquad raw = {1.000212200282704, -1.9987991688657452, 0.9986720843607434,
                     -1.9987991688657452, 0.9988842846434476};
    eq_band band;
    assert_true(eq_recover_band(&raw, 5e-16, 96000, &band));
    assert_string_equal(band.type->id.name, "peak");
    assert_near(band.freq_hz, 141, 0);
    assert_near(band.gain_db, 2.8, 0);
    assert_near(band.width, 7.036, 5e-4);
}

TEST(nine_decimals_give_the_round_settings)
{
    eq_biquad raw = {1.043953087, -1.895320724, 0.867722285, -1.895320724, 0.911675372};
    eq_band band;
    eq_band wanted = filter("peak", 1000, 6, 1, 2);
    assert_true(eq_recover_band(&raw, 5e-10, 48000, &band));
    assert_same_band(&band, &wanted);
}

TEST(round_settings_come_back_exactly)
{
    rng random = {1};
    for (int i = 0; i < 500; i++) {
        uint32_t rate_hz = i % 2 ? 48000 : 96000;
        eq_band wanted = round_filter(&random);
        wanted.width = i % 7 ? wanted.width : M_SQRT1_2;
        eq_biquad raw = section_of(&wanted, rate_hz);
        eq_band band;
        assert_true(eq_recover_band(&raw, 0, rate_hz, &band));
        assert_same_band(&band, &wanted);
    }
}

TEST(any_settings_and_any_level_are_found)
{
    rng random = {2};
    for (int i = 0; i < 300; i++) {
        eq_band wanted = round_filter(&random);
        wanted.freq_hz *= rng_uniform(&random, 1, 1.1);
        wanted.gain_db *= rng_uniform(&random, 1, 1.1);
        double gain = rng_log_uniform(&random, 0.05, 4) * (i % 2 ? 1 : -1);
        eq_biquad plain = section_of(&wanted, 48000);
        eq_biquad raw = eq_biquad_scaled(&plain, gain);
        eq_band band;
        eq_band level;
        assert_true(eq_recover_band(&plain, 0, 48000, &band));
        assert_false(eq_recover_band(&raw, 0, 48000, &band));
        assert_true(eq_recover_scaled_band(&raw, 0, 48000, &band, &level));
        assert_near(band.freq_hz / wanted.freq_hz, 1, 1e-6);
        assert_near(section_of(&band, 48000).b0 * section_of(&level, 48000).b0, raw.b0, 1e-11);
    }
}

TEST(few_digits_never_change_the_response)
{
    rng random = {3};
    int found_count = 0;
    for (int i = 0; i < 600; i++) {
        eq_band wanted = round_filter(&random);
        double step = pow(10, -3 - i % 8);
        eq_biquad raw = printed(section_of(&wanted, 48000), step);
        eq_band band;
        if (!eq_recover_band(&raw, step / 2, 48000, &band))
            continue;
        found_count++;
        eq_biquad made = section_of(&band, 48000);
        for (int k = 0; k < 400; k++) {
            double freq_hz = k % 2 ? rng_log_uniform(&random, 1, 24000)
                                   : wanted.freq_hz * rng_uniform(&random, 0.9, 1.1);
            double complex before = response(&raw, freq_hz, 48000);
            if (cabs(before) > 1e-4)
                assert_near(cabs(response(&made, freq_hz, 48000) / before - 1), 0, 1.15e-4);
        }
    }
    assert_in_range(found_count, 200, 550);
}

TEST(a_gain_is_a_gain_and_the_rest_stays_raw)
{
    eq_band band;
    assert_true(eq_recover_band(&(eq_biquad){.b0 = -0.501187}, 5e-7, 48000, &band));
    assert_string_equal(band.type->id.name, "gain");
    assert_near(band.gain_db, -6, 0);
    assert_true(band.invert);

    const eq_biquad others[] = {{0.9, -0.3, 0.2, -0.5, 0.1}, {1, 0, 0, -2, 1}, {.b0 = 0}};
    for (size_t i = 0; i < EQ_COUNT(others); i++) {
        eq_band level;
        assert_false(eq_recover_scaled_band(&others[i], 0.05, 44100, &band, &level));
        assert_string_equal(band.type->id.name, "raw");
        assert_true(eq_biquad_equal(&band.raw, &others[i]));
        assert_int_equal(band.raw_rate_hz, 44100);
        assert_near(level.gain_db, 0, 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_minidsp_section_is_a_peak),
        cmocka_unit_test(nine_decimals_give_the_round_settings),
        cmocka_unit_test(round_settings_come_back_exactly),
        cmocka_unit_test(any_settings_and_any_level_are_found),
        cmocka_unit_test(few_digits_never_change_the_response),
        cmocka_unit_test(a_gain_is_a_gain_and_the_rest_stays_raw),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
