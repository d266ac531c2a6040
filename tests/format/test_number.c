/* Parsing numbers and names as people type them, and making text safe to print. */
#include <math.h>

#include "app/base/choose.h"
#include "app/base/number.h"
#include "app/base/utf8.h"
#include "app/format/preset/keys.h"
#include "tests/support/unit.h"

static bool parse(const char *text, eq_unit unit, double *value, eq_error *error)
{
    eq_range range = unit == EQ_UNIT_HZ ? EQ_FREQ_RANGE_HZ : EQ_GAIN_RANGE_DB;
    return eq_parse_number(text, unit, range, value, error);
}

TEST(usual_spellings_give_the_exact_value)
{
    static const struct {
        const char *text;
        eq_unit unit;
        double value;
    } cases[] = {
        {"1200", EQ_UNIT_HZ, 1200},
        {"1.1 kHz", EQ_UNIT_HZ, 1100},
        {"1,25k", EQ_UNIT_HZ, 1250},
        {"1,250 kHz", EQ_UNIT_HZ, 1250},
        {"1,250.5", EQ_UNIT_HZ, 1250.5},
        {"1.250,5", EQ_UNIT_HZ, 1250.5},
        {"12 000 Hz", EQ_UNIT_HZ, 12000},
        {"12\u202F000", EQ_UNIT_HZ, 12000},
        {"12'000", EQ_UNIT_HZ, 12000},
        {"100H z", EQ_UNIT_HZ, 100},
        {"1E3", EQ_UNIT_HZ, 1000},
        {" 50,0 HZ ", EQ_UNIT_HZ, 50},
        {"1234,567", EQ_UNIT_HZ, 1234.567},
        {"31.250", EQ_UNIT_HZ, 31.25},
        {"+3dB", EQ_UNIT_DB, 3},
        {"\u22124,7\u00A0dB", EQ_UNIT_DB, -4.7},
        {"- 3", EQ_UNIT_DB, -3},
        {".5", EQ_UNIT_DB, 0.5},
        {"1,414", EQ_UNIT_NONE, 1.414},
        {"0,707", EQ_UNIT_NONE, 0.707},
        {"2.5e-1", EQ_UNIT_NONE, 0.25},
    };
    for (size_t i = 0; i < EQ_COUNT(cases); i++) {
        eq_error error;
        double value = NAN;
        if (!parse(cases[i].text, cases[i].unit, &value, &error))
            fail_msg("%s", error.text);
        assert_near(value, cases[i].value, 0);
    }
}

TEST(what_is_not_a_number_is_refused_with_the_range)
{
    static const char *const texts[] = {"",     "dB",    "-",    ".",     "nan", "inf",
                                        "0x10", "3 4",   "3 Hz", "1.2.3", "3-",  "3 -dB",
                                        "1e",   "1e999", "61",   "1,2,3", "--3", "\xFF"};
    for (size_t i = 0; i < EQ_COUNT(texts); i++) {
        eq_error error;
        double value = 7;
        if (parse(texts[i], EQ_UNIT_DB, &value, &error))
            fail_msg("'%s' was read as %g", texts[i], value);
        assert_contains(error.text, "-120 to 60 dB");
        assert_near(value, 7, 0);
    }
}

TEST(an_ambiguous_comma_is_resolved_by_the_range_or_refused)
{
    eq_error error;
    double value;
    assert_false(parse("1,250", EQ_UNIT_HZ, &value, &error));
    assert_contains(error.text, "could mean 1250 or 1.25");
    assert_true(eq_parse_number("48,000", EQ_UNIT_HZ, (eq_range){8000, 384000}, &value, &error));
    assert_near(value, 48000, 0);
}

TEST(every_double_reads_back_from_its_text)
{
    rng random = {9};
    for (int trial = 0; trial < 5000; trial++) {
        double value = rng_log_uniform(&random, 1e-7, 60) * (trial % 2 ? 1 : -1);
        double back = NAN;
        eq_error error;
        assert_true(parse(eq_format_number(value).text, EQ_UNIT_DB, &back, &error));
        assert_near(back, value, 0);
    }
    assert_string_equal(eq_format_number(0.1).text, "0.1");
    assert_string_equal(eq_format_number(-0.0).text, "0");
}

TEST(misspellings_get_a_suggestion)
{
    static const char *const pairs[][2] = {{"frq", "freq"},         {"frequency", "freq"},
                                           {"gian", "gain"},        {"Qfactor", "q"},
                                           {"chanels", "channels"}, {"band", "bandwidth"}};
    for (size_t i = 0; i < EQ_COUNT(pairs); i++)
        assert_ptr_equal(eq_suggest(&eq_band_keys, pairs[i][0]),
                         eq_table_find(&eq_band_keys, pairs[i][1]));
    assert_null(eq_suggest(&eq_band_keys, "x"));
    assert_null(eq_suggest(&eq_band_keys, "colour"));
}

TEST(printable_text_holds_no_control_and_no_half_character)
{
    char text[32];
    eq_printable("a\033[2J\xC2\x9B\xFF\u00E9", false, text, sizeof text);
    assert_string_equal(text, "a?[2J??\u00E9");
    eq_printable("\u00E9t\u00E9", true, text, sizeof text);
    assert_string_equal(text, "?t?");
    eq_printable("a\u20AC", false, text, 4);
    assert_string_equal(text, "a");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(usual_spellings_give_the_exact_value),
        cmocka_unit_test(what_is_not_a_number_is_refused_with_the_range),
        cmocka_unit_test(an_ambiguous_comma_is_resolved_by_the_range_or_refused),
        cmocka_unit_test(every_double_reads_back_from_its_text),
        cmocka_unit_test(misspellings_get_a_suggestion),
        cmocka_unit_test(printable_text_holds_no_control_and_no_half_character),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
