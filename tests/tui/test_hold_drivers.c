/* Changes that could send bass to a tweeter are held, and outputs that lost a filter are muted. */
#include <stdio.h>
#include <string.h>

#include "engine/effect/effect.h"
#include "engine/effect/runner.h"
#include "tests/tui/rig.h"

#define ROUTES "[channel 3]\nsource = 1\n[channel 4]\nsource = 2\n"
#define PASS(number, type, channels)                                                               \
    "[band " number "]\ntype = " type "\nfreq = 2200\nfamily = linkwitz-riley\norder = 4\n"        \
    "channels = " channels "\n"
#define WOOFERS PASS("1", "lowpass", "1, 2")
#define TWEETERS PASS("2", "highpass", "3, 4")

static const char two_way[] = ROUTES WOOFERS TWEETERS;
static const char lost_highpass[] =
    "[preset]\nincomplete = a FIR filter\nincomplete-channels = 3, 4\n" ROUTES WOOFERS;

static void assert_tweeter_is_safe(void)
{
    assert_true(heard_db(2, 41) < -100);
}

/* ---- The high-pass ----------------------------------------------------------------------- */

TEST(every_way_to_lose_a_high_pass_asks_first_in_every_way_of_listening)
{
    static const char *const slips[] = {
        "x", "d", "T", ":type peak\r", ":freq 220\r", ":channels 4\r", ":enabled no\r",
    };
    static const char *const listenings[] = {"", "m", "b", "r", " "};
    for (size_t i = 0; i < EQ_COUNT(slips); i++)
        for (size_t k = 0; k < EQ_COUNT(listenings); k++) {
            rig_open(two_way);
            type("2");
            type(listenings[k]);
            type(slips[i]);
            assert_held(strstr(slips[i], "channels") ? "output 3 would" : "outputs 3, 4 would");
            type("n");
            assert_tweeter_is_safe();
            assert_false(editor->draft.has_unsaved_edits);

            type(slips[i]);
            type("y");
            assert_not_held();
            assert_true(heard_db(2, 41) > -70);
        }
}

TEST(tuning_a_crossover_asks_nothing)
{
    rig_open(two_way);
    type("2fffFFFFWw:freq 1.8k\r1ffFxx:add peak\r:gain 6\rb*jkkbm");
    assert_not_held();
    assert_int_equal(preset->band_count, 3);
    assert_near(preset->bands[1].freq_hz, 1800, 0);
}

TEST(an_eq_band_steps_through_every_type_unasked)
{
    static const char *const presets[] = {
        ROUTES WOOFERS TWEETERS "[band 3]\ntype = peak\nfreq = 140\n",
        ROUTES WOOFERS TWEETERS "[band 3]\ntype = peak\nfreq = 6k\n",
        "[band 1]\ntype = peak\nfreq = 3k\nchannels = 1\n",
    };
    for (size_t i = 0; i < EQ_COUNT(presets); i++)
        for (const char *key = "tT"; *key; key++) {
            rig_open(presets[i]);
            press_after(1, EQ_KEY_END);
            for (size_t step = 0; step < eq_band_types.count; step++) {
                press_after(1, *key);
                assert_not_held();
            }
        }
}

TEST(a_high_pass_that_was_reached_by_steps_is_kept_once_it_is_chosen)
{
    rig_open(ROUTES WOOFERS "[band 2]\ntype = lowpass\nfreq = 2200\nchannels = 3, 4\n");
    type("2tx");
    assert_held("outputs 3, 4 would lose");
    type("n");
    press_after(4, 'T');
    assert_held("outputs 3, 4 would lose");
}

TEST(a_new_high_pass_is_placed_or_taken_back_unasked)
{
    static const char *const setups[] = {
        ":freq 30\r:order 4\r:channels 1, 2\r",
        ":channels 3, 4\r:freq 200\r",
        "ffffffffffffffffffff",
        "u",
        "d",
        "x",
    };
    for (size_t i = 0; i < EQ_COUNT(setups); i++) {
        rig_open(two_way);
        type(":add highpass\r");
        for (const char *key = setups[i]; *key; key++) {
            press_after(1, *key);
            assert_not_held();
        }
    }
}

TEST(a_new_high_pass_is_kept_once_it_is_placed)
{
    static const char *const slips[] = {
        "x", "d", "T", ":freq 220\r", ":channels 1, 2\r", ":add highpass\r2x", "at2d",
    };
    for (size_t i = 0; i < EQ_COUNT(slips); i++) {
        rig_open(ROUTES WOOFERS);
        type(":add highpass\r:channels 3, 4\r:freq 2200\r");
        assert_not_held();
        type(slips[i]);
        assert_held("outputs 3, 4 would");
    }
}

static void hold_key(eq_keystroke key)
{
    for (int i = 0; i < 100; i++)
        press_after(0.03, key);
}

/* LR4 is 10 dB down at 0.825 of its frequency. To be so at 1100 Hz, an octave under where it was,
 * it needs 1333 Hz. */
TEST(small_steps_stop_before_they_add_up_to_the_loss_of_a_high_pass)
{
    static const char *const crossovers[] = {two_way,
                                             PASS("1", "lowpass", "1") PASS("2", "highpass", "2")};
    for (size_t i = 0; i < EQ_COUNT(crossovers); i++) {
        rig_open(crossovers[i]);
        type("2");
        hold_key('f');
        assert_held("the high-pass would go from 2200 Hz to 1250 Hz");
        assert_near(preset->bands[1].freq_hz, 1400, 0);
        type("yf");
        assert_near(preset->bands[1].freq_hz, 1120, 0);

        type(":freq 4.4k\r");
        hold_key('f');
        assert_near(preset->bands[1].freq_hz, 2800, 0);
    }
}

TEST(undo_a_reload_a_snapshot_and_a_blind_test_ask_too)
{
    write_file("my.ini", ROUTES WOOFERS);
    restart("my.ini");
    idle(1);
    type("A");
    write_file("my.ini", two_way);
    idle(1);
    type("B");
    static const char *const slips[] = {"u", "E", ":abx b a\r"};
    for (size_t i = 0; i < EQ_COUNT(slips); i++) {
        type(slips[i]);
        assert_held("outputs 3, 4 would lose the high-pass");
        type("n");
    }
    write_file("my.ini", ROUTES WOOFERS);
    idle(1);
    assert_held("outputs 3, 4 would lose the high-pass");
    assert_tweeter_is_safe();
}

TEST(a_high_pass_that_was_muted_in_its_solo_is_not_lost_with_the_solo)
{
    rig_open(two_way);
    type("2*x");
    assert_tweeter_is_safe();
    type("*");
    assert_held("outputs 3, 4 would lose the high-pass");
    assert_tweeter_is_safe();
}

TEST(the_next_type_and_back_is_lr4_again)
{
    rig_open(two_way);
    type("2t");
    if (editor->dialog.mode == EQ_MODE_QUESTION)
        type("y");
    assert_string_equal(preset->bands[1].type->id.name, "bandpass");
    type("T");
    assert_false(editor->draft.has_unsaved_edits);
    assert_tweeter_is_safe();
}

/* ---- protect ----------------------------------------------------------------------------- */

TEST(protect_is_stepped_typed_shown_and_undone)
{
    rig_open(two_way);
    type(":output 3\rjj-");
    assert_true(preset->routes[2].is_full_range);
    assert_contains(screen(80, 24), "[    off]");
    type("-");
    assert_message("no lower");
    type("++");
    assert_near(preset->routes[2].protect_hz, 2200, 0);
    type("--[");
    assert_contains(screen(80, 24), "[   1790]");
    type("\r1.5k\r");
    assert_near(preset->routes[2].protect_hz, 1500, 0);
    type(":protect auto\ru");
    assert_near(preset->routes[2].protect_hz, 1500, 0);
}

/* LR4 is 10 dB down at 0.825 of its frequency, so it keeps a protect of 1.5 kHz down to 909 Hz. */
TEST(protect_says_how_far_the_high_pass_may_go)
{
    rig_open(two_way);
    type(":output 3\r:protect 1.5k\r:output 4\r:protect 1.5k\r\0332:freq 920\r");
    assert_not_held();
    type("f");
    assert_held("outputs 3, 4 would get bass that protect = 1500 forbids");
}

TEST(a_preset_that_violates_its_protect_starts_paused)
{
    rig_open("[channel 2]\nprotect = 2k\n");
    assert_false(player->status.is_playing);
    type(" ");
    assert_held("output 2");
}

/* ---- Outputs that lost a filter ---------------------------------------------------------- */

/* A mask of the outputs on which an image turns noise into any sample but 0. */
static unsigned sounding_outputs(const eq_image *image)
{
    enum {
        FRAMES = 256
    };
    static eq_runner runner;
    double in[FRAMES * EQ_MAX_CHANNELS], out[FRAMES * EQ_MAX_CHANNELS];
    rng random = {1};
    for (size_t i = 0; i < EQ_COUNT(in); i++)
        in[i] = rng_uniform(&random, -0.5, 0.5);
    assert_true(eq_runner_load(&runner, image));
    eq_runner_process(&runner, in, out, FRAMES);
    eq_runner_release(&runner);

    unsigned mask = 0;
    for (size_t i = 0; i < (size_t)FRAMES * image->output_count; i++)
        if (!(fabs(out[i]) < 1e-15))
            mask |= 1U << i % image->output_count;
    return mask;
}

static void assert_tweeters_are_muted(void)
{
    assert_int_equal(sounding_outputs(&player->image), 0x3);
    assert_true(!player->is_residual || sounding_outputs(&player->reference) == 0x3);
}

TEST(the_mute_is_shown_and_holds_in_every_way_of_listening)
{
    rig_open(lost_highpass);
    assert_tweeters_are_muted();
    assert_contains(screen(120, 24), "Muted outputs 3, 4; press # to unmute");
    assert_contains(screen(120, 24), "a FIR filter");
    assert_int_equal(sounding_outputs(&editor->draft.built->image), 0xf);
    assert_false(editor->draft.has_unsaved_edits);

    static const char *const keys[] = {
        "b", "m",  "*", "r", ":residual arithmetic\r", "r",
        "*", "\\", "F", "u", ":structure parallel\r",  "u",
        "O",
    };
    for (size_t i = 0; i < EQ_COUNT(keys); i++) {
        type(keys[i]);
        assert_not_held();
        assert_tweeters_are_muted();
    }
    assert_contains(screen(80, 24), "muted 3");

    for (size_t i = 0; i < eq_ariths.count; i++) {
        type("n");
        assert_tweeters_are_muted();
    }
    type(":abx f64 cmsis-q31\r");
    assert_int_equal(editor->dialog.mode, EQ_MODE_ABX);
    assert_tweeters_are_muted();
}

TEST(unmuting_asks_and_is_no_edit)
{
    rig_open(lost_highpass);
    type("#");
    assert_held("outputs 3, 4 would be unmuted");
    type("n");
    assert_tweeters_are_muted();
    type(":unmute 1\r");
    assert_message("only on outputs 3, 4");
    type(":unmute 4\ry");
    assert_int_equal(sounding_outputs(&player->image), 0xb);
    type("#yFb");
    assert_int_equal(sounding_outputs(&player->image), 0xf);
    assert_null(strstr(screen(80, 24), "Muted"));
    type("u#");
    assert_message("no output is muted");
    assert_false(editor->draft.has_unsaved_edits);

    type(":w lost.ini\r:open lost.ini\r");
    assert_tweeters_are_muted();
}

TEST(clearing_the_mark_asks_and_can_be_undone)
{
    rig_open(lost_highpass);
    type("D:channels 3, 4\r:type highpass\r");
    assert_not_held();
    type(":incomplete no\r");
    assert_held("outputs 3, 4 would be unmuted");
    assert_tweeters_are_muted();
    type("y");
    assert_string_equal(preset->incomplete.what, "");
    assert_int_equal(sounding_outputs(&player->image), 0xf);
    assert_tweeter_is_safe();
    type("u");
    assert_tweeters_are_muted();
}

TEST(a_reload_that_loses_a_filter_mutes_its_outputs)
{
    write_file("my.ini", two_way);
    restart("my.ini");
    idle(1);
    write_file("my.ini", lost_highpass);
    idle(1);
    assert_not_held();
    assert_tweeters_are_muted();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(every_way_to_lose_a_high_pass_asks_first_in_every_way_of_listening),
        RIG_TEST(tuning_a_crossover_asks_nothing),
        RIG_TEST(an_eq_band_steps_through_every_type_unasked),
        RIG_TEST(a_high_pass_that_was_reached_by_steps_is_kept_once_it_is_chosen),
        RIG_TEST(a_new_high_pass_is_placed_or_taken_back_unasked),
        RIG_TEST(a_new_high_pass_is_kept_once_it_is_placed),
        RIG_TEST(small_steps_stop_before_they_add_up_to_the_loss_of_a_high_pass),
        RIG_TEST(undo_a_reload_a_snapshot_and_a_blind_test_ask_too),
        RIG_TEST(a_high_pass_that_was_muted_in_its_solo_is_not_lost_with_the_solo),
        RIG_TEST(the_next_type_and_back_is_lr4_again),
        RIG_TEST(protect_is_stepped_typed_shown_and_undone),
        RIG_TEST(protect_says_how_far_the_high_pass_may_go),
        RIG_TEST(a_preset_that_violates_its_protect_starts_paused),
        RIG_TEST(the_mute_is_shown_and_holds_in_every_way_of_listening),
        RIG_TEST(unmuting_asks_and_is_no_edit),
        RIG_TEST(clearing_the_mark_asks_and_can_be_undone),
        RIG_TEST(a_reload_that_loses_a_filter_mutes_its_outputs),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
