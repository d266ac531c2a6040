/* Editing bands that have more fields than frequency, gain and width. */
#include <math.h>

#include "tests/tui/rig.h"

TEST(an_order_that_needs_a_family_gets_one)
{
    rig_open("[band 1]\ntype = lowpass\nfreq = 100\n");
    type(":order 4\r");
    assert_message("butterworth");
    assert_contains(screen(80, 24), "BW4");
    assert_near(heard_db(0, 200), -10 * log10(1 + pow(2, 8)), 0.01);

    type("W:family linkwitz-riley\r");
    assert_message("even orders only: chose 6");
    type("w");
    assert_contains(screen(80, 24), "LR4");
    assert_near(heard_db(0, 100), 20 * log10(0.5), 1e-6);
    type("WWW");
    assert_message("the limit is order 8");
    type(":family none\r");
    assert_message("the order is 2");
    assert_contains(screen(80, 24), "Q 0.707");
}

TEST(the_extras_lie_beyond_the_last_column)
{
    rig_open(three_bands);
    type("lll");
    assert_contains(screen(80, 24), "design[cookbook]");
    type("+hh");
    assert_contains(screen(80, 24), "peak zolzer");
    type("3ll-");
    assert_contains(screen(80, 24), "order[1] family none");
    type("1");
    assert_contains(screen(80, 24), "[all]");
}

TEST(a_linkwitz_transform_has_its_target_in_place_of_a_gain)
{
    rig_open("[band 1]\ntype = linkwitz-transform\nfreq = 50\ntarget-freq = 28\ntarget-q = 0.5\n");
    type("g");
    assert_contains(screen(80, 24), "to 25 Hz");
    assert_near(heard_db(0, 0), 40 * log10(50 / 25.0), 0.001);
    type("llll\r0.6\r");
    assert_contains(screen(80, 24), "target-freq 25  target-q[0.6]");
}

TEST(a_band_that_becomes_raw_sounds_the_same)
{
    static const char *const routes[] = {":type raw\r", "TT", "tttttttttt", "TTtT"};
    for (size_t i = 0; i < EQ_COUNT(routes); i++) {
        rig_open(three_bands);
        double before_db = heard_db(0, 900);
        type(routes[i]);
        assert_string_equal(preset->bands[0].type->id.name, "raw");
        assert_near(heard_db(0, 900), before_db, 1e-9);
        type(":rate 96k\r");
        assert_near(heard_db(0, 1000), -3, 0.01);
    }
    type("lllllllll");
    assert_contains(screen(80, 24), "a2[0.9");
}

TEST(a_band_of_several_sections_becomes_as_many_raw_bands_in_one_step)
{
    rig_open("[band 1]\ntype = highpass\nfreq = 100\nfamily = bessel\norder = 5\n");
    double before_db = heard_db(0, 50);
    type(":type raw\r");
    assert_int_equal(preset->band_count, 3);
    assert_near(heard_db(0, 50), before_db, 1e-6);
    type("u");
    assert_false(editor->draft.has_unsaved_edits);
}

TEST(a_new_raw_band_remembers_its_rate)
{
    rig_open("[target]\nrate = 44100\n");
    type(":add raw\r:a1 -0.5\r}");
    assert_int_equal(preset->bands[0].raw_rate_hz, 44100);
    type(":a1 -1.5\r");
    assert_message("unstable");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(an_order_that_needs_a_family_gets_one),
        RIG_TEST(the_extras_lie_beyond_the_last_column),
        RIG_TEST(a_linkwitz_transform_has_its_target_in_place_of_a_gain),
        RIG_TEST(a_band_that_becomes_raw_sounds_the_same),
        RIG_TEST(a_band_of_several_sections_becomes_as_many_raw_bands_in_one_step),
        RIG_TEST(a_new_raw_band_remembers_its_rate),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
