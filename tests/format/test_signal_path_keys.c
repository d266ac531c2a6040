/* Reading and saving sums of inputs, limiters and knobs. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "app/format/document.h"
#include "app/format/preset/input_sum.h"
#include "engine/model/preset_knobs.h"
#include "tests/support/unit.h"

#define SHELF "[band 1]\ntype = lowshelf\nfreq = 100\nknob = bass\n"

static eq_error error;

static eq_document *parse(const char *text)
{
    return eq_document_parse(text, strlen(text), "f.ini", NULL, NULL, &error);
}

static eq_document *parse_good(const char *text)
{
    eq_document *document = parse(text);
    if (!document)
        fail_msg("%s in:\n%s", error.text, text);
    return document;
}

TEST(a_sum_means_what_it_says)
{
    const double half_db = pow(10, -6.0 / 20);
    const struct {
        const char *text;
        double gains[3];
    } cases[] = {
        {"2", {0, 1}},
        {"Left", {1}},
        {"L+R", {1, 1}},
        {"l - r", {1, -1}},
        {"-L", {-1}},
        {"-2", {0, -1}},
        {"1+2+3", {1, 1, 1}},
        {"0.5*1 + 0.5*2", {0.5, 0.5}},
        {"2*3", {0, 0, 2}},
        {"3*0.25", {0, 0, 0.25}},
        {"L*0.5 - R*2", {0.5, -2}},
        {"0,5*L + 0,5*R", {0.5, 0.5}},
        {"0.5L + .5 R", {0.5, 0.5}},
        {"(L+R)/2", {0.5, 0.5}},
        {"L/2 + R/4", {0.5, 0.25}},
        {"-0.5*(1 - 3)", {-0.5, 0, 0.5}},
        {"1e-1*L", {0.1}},
        {"L + L + R", {2, 1}},
        {"0*L + R", {0, 1}},
        {"0.5\u00d7L \u2212 0.5\u00d7R", {0.5, -0.5}},
        {"-6dB*L + -6dB*R", {half_db, half_db}},
        {"-6 dB * L - -6 dB * R", {half_db, -half_db}},
        {"L - 6dB*R", {1, -1 / half_db}},
        {"L-0.5*R", {1, -0.5}},
    };
    for (size_t i = 0; i < EQ_COUNT(cases); i++) {
        eq_input_sum sum;
        if (!eq_parse_input_sum(cases[i].text, &sum, &error))
            fail_msg("%s", error.text);
        for (size_t k = 0; k < EQ_MAX_CHANNELS; k++)
            assert_near(sum.gains[k], k < 3 ? cases[i].gains[k] : 0, 1e-15);
    }
}

TEST(a_bad_sum_gets_its_cause)
{
    static const char *const cases[][2] = {
        {"", "missing at its end"},
        {"L +", "missing at its end"},
        {"L R", "a + or a - is missing before 'R'"},
        {"L + C", "no input called C"},
        {"9", "use 1 to 8"},
        {"L + 9", "names no input"},
        {"L -6dB*R", "write '+ -6dB' to add"},
        {"-6dB*L-4.5 dB*R", "'- -4.5dB' to subtract"},
        {"L + 0.5", "names no input"},
        {"L*R", "cannot be multiplied"},
        {"L/R", "divided by a number"},
        {"L/0", "divided by a number"},
        {"L - L", "adds up to silence"},
        {"(L + R", "closing bracket"},
        {"(((((L)))))", "too many brackets"},
        {"-mono", "mono stands alone"},
        {"70dB*L", "not within -120 to +60 dB"},
    };
    for (size_t i = 0; i < EQ_COUNT(cases); i++) {
        eq_input_sum sum = eq_sum_of_input(4);
        assert_false(eq_parse_input_sum(cases[i][0], &sum, &error));
        assert_contains(error.text, cases[i][1]);
        assert_int_equal(eq_sum_input_mask(&sum), 1 << 4);
    }
}

static double random_gain(rng *random)
{
    const double magnitudes[] = {0, 1, (double)rng_below(random, 9),
                                 rng_log_uniform(random, 1e-6, 1e3),
                                 eq_db_to_gain((double)rng_below(random, 40) - 30)};
    return magnitudes[rng_below(random, EQ_COUNT(magnitudes))] * (rng_below(random, 2) ? 1 : -1);
}

TEST(any_sum_reads_back_exactly)
{
    rng random = {17};
    for (int round = 0; round < 3000; round++) {
        eq_input_sum sum = {0}, read;
        for (size_t k = 1 + rng_below(&random, EQ_MAX_CHANNELS); k-- > 0;)
            sum.gains[k] = random_gain(&random);
        char text[EQ_VALUE_SIZE];
        eq_format_input_sum(&sum, text);
        if (!eq_parse_input_sum(text, &read, &error) || !eq_sums_equal(&sum, &read))
            fail_msg("%s reads back as another sum", text);
    }
}

TEST(a_bad_knob_or_limiter_gets_its_line)
{
    static const char *const cases[][2] = {
        {"\n[knob bass]", "f.ini:2: knob bass: it moves no band"},
        {"[knob base]\n" SHELF, "f.ini:2: band 1: there is no knob called bass"},
        {"[knob]", "f.ini:1: a knob needs a name"},
        {"[knob a=b]", "f.ini:1: 'a=b' cannot name a knob"},
        {"[knob volume]\n[knob Volume]", "f.ini:2: [knob Volume] is already on line 1"},
        {"[knob volume]\n[knob b]\nkey = volume", "f.ini:2: knob b: a preset takes one volume"},
        {"[knob volume]\nto = 6", "f.ini:1: knob volume: it runs from -60 to 6"},
        {"[knob volume]\nstep = 0.1", "gives 601 positions, and a knob takes up to 256"},
        {"[knob volume]\nstep = 7", "a step of 7 dB does not divide the 60 dB"},
        {"[knob volume]\ndefault = -70", "its default of -70 is outside its range"},
        {"[knob volume]\nsteps = 10", "give this one a step in dB"},
        {SHELF "[knob bass]\nfrom = 3\nto = -3", "f.ini:5: knob bass: it runs from 3 to -3"},
        {SHELF "[knob bass]\nkey = freq", "give it from and to"},
        {SHELF "[knob bass]\nloudness = 80", "only a knob with key = volume"},
        {SHELF "[knob bass]\nkey = volume", "f.ini:1: band 1: knob bass is the volume"},
        {SHELF "gain = 13\n[knob bass]", "f.ini:1: band 1: its gain of 13 is outside the range"},
        {SHELF "[band 2]\ntype = gain\ngain = 3\nknob = bass\n[knob bass]",
         "f.ini:5: band 2: its gain differs from that of band 1"},
        {"[band 1]\ntype = notch\nfreq = 50\nknob = bass\n[knob bass]",
         "this notch band has none that can be moved"},
        {"[knob 1]\n[knob 2]\n[knob 3]\n[knob 4]\n[knob 5]\n[knob 6]\n[knob 7]\n[knob 8]\n[knob 9]",
         "f.ini:9: too many knobs"},
        {"[preset]\nstep = 1", "f.ini:2: step belongs under [knob NAME]"},
        {"[channel 1]\nlimit = 3", "f.ini:2: limit: '3' is out of range; use -60 to 0 dB, or off"},
        {"[channel 1]\n\nsource = L + 9", "f.ini:3: source: cannot read 'L + 9'"},
    };
    for (size_t i = 0; i < EQ_COUNT(cases); i++) {
        assert_null(parse(cases[i][0]));
        assert_contains(error.text, cases[i][1]);
    }
}

TEST(a_knob_stands_at_the_nearest_position)
{
    eq_document *document =
        parse_good("[Knob Tone]\nfrom = 100 Hz\nto = 1.6k\nsteps = 5\nkey = freq\n"
                   "[knob bass]\ndefault = -3 dB\n[knob volume]\n" SHELF
                   "[band 2]\ntype = peak\nfreq = 290\nknob = tone\n");
    eq_preset *preset = &document->preset;
    assert_int_equal(eq_preset_knob_position(preset, 0), 2); /* 290 is over 200 * sqrt(2) */
    assert_int_equal(eq_preset_knob_position(preset, 1), 9);
    assert_int_equal(eq_preset_knob_position(preset, 2), 120);
    assert_near(preset->bands[0].gain_db, -3, 0);

    eq_preset_turn_knob(preset, 0, 3);
    assert_near(preset->bands[1].freq_hz, 800, 1e-9);
    eq_document_free(document);
}

TEST(saving_keeps_every_key_and_its_comment)
{
    static const char *const parts[] = {
        "limit = -1\nlimit-link = none\n",
        "[channel 1]\nsource = -6dB*L + -6dB*R\nlimit = 0\nlimit-release = 50\nlimit-link = 1, 2\n"
        "limit-rms = -14\nlimit-rms-time = 2000\n",
        "[channel 2]\nsource = mono\n",
        "; the big dial\n[knob Lautst\u00e4rke]\nkey = volume\nfrom = -40\nstep = 2\ndefault = "
        "-20\n"
        "loudness = 80       ; measured\n",
        "[knob bass]\nkey = gain\n",
        "knob = bass\n",
    };
    char text[1024];
    snprintf(text, sizeof text, "[preset]\n%s%s%s\n%s%s[band 1]\ntype = gain\n%s", parts[0],
             parts[1], parts[2], parts[3], parts[4], parts[5]);
    eq_document *document = parse_good(text);
    eq_bytes saved = {0};
    assert_true(eq_document_text(document, &saved, &error));
    for (size_t i = 0; i < EQ_COUNT(parts); i++)
        assert_contains(saved.data, parts[i]);
    free(saved.data);
    eq_document_free(document);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_sum_means_what_it_says),
        cmocka_unit_test(a_bad_sum_gets_its_cause),
        cmocka_unit_test(any_sum_reads_back_exactly),
        cmocka_unit_test(a_bad_knob_or_limiter_gets_its_line),
        cmocka_unit_test(a_knob_stands_at_the_nearest_position),
        cmocka_unit_test(saving_keeps_every_key_and_its_comment),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
