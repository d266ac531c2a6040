/* Changing a band's type away and back restores the band. */
#include <stdio.h>
#include <string.h>

#include "tests/tui/rig.h"

/* A band of each type, with every setting away from its default. The preamp keeps them quiet. */
static const char *const bands[] = {
    "type = peak\nfreq = 700\ngain = -5\nbandwidth = 1.5\n",
    "type = peak\nfreq = 700\ngain = -5\nq = 3\ndesign = zolzer\n",
    "type = lowshelf\nfreq = 90\ngain = 4\nslope = 0.8\n",
    "type = highshelf\nfreq = 9k\ngain = 4\norder = 1\n",
    "type = lowpass\nfreq = 3k\nfamily = bessel\norder = 5\n",
    "type = highpass\nfreq = 2200\nfamily = linkwitz-riley\norder = 4\n",
    "type = highpass\nfreq = 30\norder = 1\n",
    "type = bandpass\nfreq = 300\nq = 2\n",
    "type = notch\nfreq = 60\nq = 3\n",
    "type = allpass\nfreq = 500\norder = 1\n",
    "type = linkwitz-transform\nfreq = 50\nq = 0.9\ntarget-freq = 30\ntarget-q = 0.6\n",
    "type = raw\nb0 = 0.5\nb1 = 0.2\nb2 = 0.1\na1 = -0.3\na2 = 0.2\n",
    "type = gain\ngain = -3\ninvert = yes\n",
};

static void open_band(const char *band)
{
    char ini[256];
    snprintf(ini, sizeof ini, "[preset]\npreamp = -40\n[band 1]\n%s", band);
    rig_open(ini);
}

TEST(any_number_of_steps_away_and_back_restores_any_band)
{
    for (size_t i = 0; i < EQ_COUNT(bands); i++) {
        open_band(bands[i]);
        for (size_t steps = 1; steps <= eq_band_types.count; steps++)
            for (const char *keys = "tTt"; keys[1]; keys++) {
                for (size_t k = 0; k < 2 * steps; k++) {
                    press_after(1, keys[k / steps]);
                    assert_int_equal(editor->message.level, EQ_MESSAGE_INFO);
                    assert_true(k > 0 || editor->draft.has_unsaved_edits);
                }
                if (editor->draft.has_unsaved_edits)
                    fail_msg("%zu steps with %c have changed\n%s", steps, keys[0], bands[i]);
            }
    }
}

TEST(a_typed_type_restores_the_band_too)
{
    open_band(bands[5]);
    type(":type peak\r:type notch\r:type highpass\r");
    assert_false(editor->draft.has_unsaved_edits);
    assert_contains(screen(80, 24), "LR4");
}

TEST(edits_in_between_are_kept_and_the_rest_is_restored)
{
    open_band(bands[5]);
    type("t:freq 3k\raTt1T");
    assert_string_equal(preset->bands[0].type->id.name, "highpass");
    assert_near(preset->bands[0].freq_hz, 3000, 0);
    assert_contains(screen(80, 24), "LR4");

    open_band(bands[2]);
    type("T:q 3\rt");
    assert_int_equal(preset->bands[0].width_unit, EQ_WIDTH_Q);
    assert_near(preset->bands[0].width, 3, 0);
}

TEST(an_order_that_was_chosen_later_wins)
{
    open_band(bands[5]);
    type("tT:family none\rtT");
    assert_null(preset->bands[0].family);
    assert_int_equal(preset->bands[0].order, 2);

    open_band(bands[5]);
    type("tu:family none\rtT");
    assert_null(preset->bands[0].family);
}

TEST(a_band_of_another_preset_inherits_nothing)
{
    open_band(bands[5]);
    write_file("other.ini", "[preset]\npreamp = -40\n[band 1]\ntype = bandpass\nfreq = 2200\n");
    type("t:open! other.ini\rT");
    assert_string_equal(preset->bands[0].type->id.name, "highpass");
    assert_null(preset->bands[0].family);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(any_number_of_steps_away_and_back_restores_any_band),
        RIG_TEST(a_typed_type_restores_the_band_too),
        RIG_TEST(edits_in_between_are_kept_and_the_rest_is_restored),
        RIG_TEST(an_order_that_was_chosen_later_wins),
        RIG_TEST(a_band_of_another_preset_inherits_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
