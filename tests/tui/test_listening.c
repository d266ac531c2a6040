/* Solo, snapshots, the residual, the blind test, loops and the built-in signals. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engine/base/range.h"
#include "engine/effect/effect.h"
#include "engine/filter/response.h"
#include "engine/kernel/arith.h"
#include "tests/tui/rig.h"

#define NEAR_DB 0.01

TEST(solo_follows_the_selection_and_is_no_edit)
{
    rig_open(three_bands);
    type("*");
    assert_near(heard_db(0, 1000), -3, NEAR_DB);
    assert_near(heard_db(0, 5), -6, NEAR_DB);
    type("3");
    assert_near(heard_db(0, 1000), -6, NEAR_DB);
    assert_near(heard_db(0, 20), -9.01, NEAR_DB);
    assert_contains(screen(80, 24), "SOLO 3");
    assert_false(editor->draft.has_unsaved_edits);
    type("d");
    assert_near(heard_db(0, 23000), -8, NEAR_DB);
    type("dd");
    assert_false(editor->playback.listening.is_solo);
}

TEST(a_solo_boost_is_no_louder_than_the_chain_that_cancels_it)
{
    rig_open("[band 1]\ntype = peak\nfreq = 1k\ngain = 20\n"
             "[band 2]\ntype = peak\nfreq = 1k\ngain = -20\n");
    type("*");
    assert_near(heard_db(0, 1000), 0, 0.02);
    assert_near(heard_db(0, 5), -20, 0.02);
}

TEST(a_solo_boost_on_one_channel_is_no_louder_either)
{
    rig_open("[target]\nchannels = 2\n[band 1]\ntype = peak\nfreq = 1k\ngain = 20\nchannels = 1\n");
    type("x*");
    assert_near(heard_db(0, 1000), 0, 0.02);
    assert_near(heard_db(1, 1000), -20, 0.02);
}

/* The protective mute would otherwise judge the coefficients by themselves. */
TEST(the_player_gets_the_ideal_design_with_every_image)
{
    rig_open("[preset]\npreamp = 0\n[target]\narith = fixed\ncoef-bits = 10\n"
             "[band 1]\ntype = peak\nfreq = 60\ngain = -6\nq = 4\n");
    const char *const keys[] = {"", "m", "GG", "u", ":abx f64 fixed\r", "b"};
    for (size_t i = 0; i < EQ_COUNT(keys); i++) {
        type(keys[i]);
        type(editor->dialog.mode == EQ_MODE_QUESTION ? "y" : "");
        player->status.metered_s = 1;
        poll_after(1);
        eq_cascade ideal;
        assert_true(player->has_ideal);
        eq_design_cascade(&player->ideal, 1, &ideal);
        assert_near(eq_cascade_db(&ideal, 60, 48000), preset->bands[0].gain_db, NEAR_DB);
    }
    assert_true(fabs(heard_db(1, 60) - preset->bands[0].gain_db) > 1);
}

TEST(bands_are_duplicated_and_reordered)
{
    rig_open(three_bands);
    type("D");
    assert_near(heard_db(0, 1000), 0, NEAR_DB);
    assert_int_equal(editor->selection.row, 1);
    type(">>");
    assert_true(editor->selection.row == 3 && preset->bands[3].freq_hz == 1000);
    assert_near(preset->bands[1].freq_hz, 12000, 0);
    type(">");
    assert_message("already the last");
    type("uuu");
    assert_false(editor->draft.has_unsaved_edits);
}

TEST(exchanging_snapshots_loses_no_edit)
{
    rig_open(three_bands);
    type("E");
    assert_message("no snapshot A");
    type("AGGE");
    assert_near(heard_db(0, 1000), -3, NEAR_DB);
    assert_contains(screen(80, 24), "Three bands [A]");
    type("E");
    assert_near(heard_db(0, 1000), -1, NEAR_DB);
    assert_contains(screen(80, 24), "* [B]");
    type("GE");
    assert_message("undo brings back");
    type("u");
    assert_near(heard_db(0, 1000), 0, NEAR_DB);
    type(":exchange b\r");
    assert_near(heard_db(0, 1000), -1, NEAR_DB);
}

/* B has a boost of 3.6 dB too narrow and too low to add loudness, which its preamp makes room for.
 */
static void take_snapshots_apart(void)
{
    rig_open("[preset]\npreamp = auto\nheadroom = 0\n[band 1]\ntype = peak\nfreq = 20\ngain = 0\nq "
             "= 10\n");
    type("A:gain 3.6\rB");
}

TEST(snapshots_at_different_levels_say_so_and_can_be_matched)
{
    take_snapshots_apart();
    assert_message("A is 3.6 dB louder than B (preamps 3.6 dB apart); & matches them");
    type("E");
    assert_message("3.6 dB louder");
    assert_near(heard_db(0, 1000), 0, NEAR_DB);

    const unsigned long revision = editor->draft.revision;
    type("&");
    assert_message("A is turned down by 3.6 dB");
    assert_contains(screen(80, 24), "MATCHED");
    assert_true(editor->draft.revision == revision && preset->preamp_auto);
    static const char *const steps[] = {"", "E", "E", "m", "b", "b", "*", "*", ":gain 1\r", "u"};
    for (size_t i = 0; i < EQ_COUNT(steps); i++) {
        type(steps[i]);
        assert_near(heard_db(0, 1000), -3.6, 0.02);
    }
    type(":gain 6\r"); /* what is quieter is never turned up */
    assert_near(heard_db(0, 1000), -6, 0.02);
    type("BE");
    assert_near(heard_db(0, 1000), -6, 0.02);
    type("&");
    assert_near(heard_db(0, 1000), 0, NEAR_DB);
}

TEST(snapshots_at_one_level_draw_no_notice)
{
    rig_open(three_bands);
    type("A&");
    assert_message("no snapshot B");
    type("]B");
    assert_string_equal(editor->message.text, "Took snapshot B");
}

TEST(a_blind_test_of_snapshots_offers_to_match_them)
{
    take_snapshots_apart();
    type(":abx B A 5\r");
    assert_contains(screen(80, 24), "and 3.6 dB louder");
    assert_contains(screen(80, 24), "Press & to match");
    type("&");
    assert_contains(screen(80, 24), "A is snapshot B");
    assert_contains(screen(80, 24), "Trial 1 of 5");
    assert_null(strstr(screen(80, 24), "louder"));
    for (const char *const *key = (const char *const[]){"a", "b", NULL}; *key; key++) {
        type(*key);
        player->status.metered_s = 0.05;
        poll_after(0.05);
        assert_near(heard_db(0, 1000), -3.6, 0.02);
    }
}

static void measure_residual(double level_db)
{
    for (int i = 0; i < 60; i++) {
        player->status.residual_rms = pow(10, level_db / 20);
        player->status.metered_s = 0.05;
        poll_after(0.05);
    }
}

TEST(the_residual_is_the_target_minus_f64)
{
    static eq_image ideal, in_f64;
    rig_open(three_bands);
    ideal = player->image;
    type("r");
    assert_true(player->is_residual && eq_image_equal(&player->reference, &ideal));
    assert_string_equal(eq_image_arith(&player->image)->id.name, "spdp");
    type(":residual arithmetic\r");
    eq_image_to_f64(&player->image, &in_f64);
    assert_true(eq_image_equal(&player->reference, &in_f64));
    assert_false(eq_image_equal(&in_f64, &ideal));
    type("G\\");
    assert_true(player->is_residual);
    type("m");
    assert_true(!player->is_residual && editor->playback.listening.in_target_arith);
}

TEST(the_makeup_finds_the_level_and_then_only_falls)
{
    rig_open(three_bands);
    type("r");
    assert_near(player->makeup_db, 0, 0);
    measure_residual(-114);
    assert_near(player->makeup_db, 84, 0);
    assert_contains(screen(80, 24), "-114 dBFS RMS, raised by 84 dB");
    measure_residual(-140);
    assert_near(player->makeup_db, 84, 0);
    measure_residual(-60);
    assert_near(player->makeup_db, 30, 0);
    type("%%");
    player->status.limited_db = 7;
    measure_residual(-50);
    assert_contains(screen(80, 24), "raised by 42 dB, limited by 7");
}

TEST(the_chance_of_guessing_is_the_binomial_tail)
{
    /* 1820 + 560 + 120 + 16 + 1 of the 65536 ways. */
    assert_near(eq_abx_p_value(12, 16), 2517 / 65536.0, 1e-15);
    assert_near(eq_abx_p_value(8, 10), 56 / 1024.0, 1e-15);
    assert_near(eq_abx_p_value(0, 50), 1, 1e-15);
    assert_near(eq_abx_p_value(50, 50), 0x1p-50, 0);
}

static bool hears_target(void)
{
    return eq_image_arith(&player->image) != eq_arith_ideal();
}

static void play_for(double duration_s)
{
    player->status.metered_s = duration_s;
    poll_after(duration_s);
}

static void switch_with(const char *key)
{
    type(key);
    play_for(0.05);
}

static bool hears_silence(void)
{
    return heard_db(0, 1000) < -200 && heard_db(1, 1000) < -200;
}

TEST(every_switch_passes_through_silence_whatever_x_is)
{
    rig_open(three_bands);
    type(":abx f64 spdp\r");
    for (const char *key = "axxbx1ax2"; *key; key++) {
        player->status.metered_s = 1; /* from before the key */
        press_after(0.01, *key);
        poll_after(0);
        play_for(0.03);
        assert_true(hears_silence());
        play_for(0.03);
        assert_near(heard_db(0, 1000), -3, NEAR_DB);
    }
    type("b ");
    poll_after(0);
    assert_true(hears_target());
    type(" xq");
    assert_near(heard_db(0, 1000), -3, NEAR_DB);
}

TEST(a_held_answer_spends_one_trial)
{
    rig_open(three_bands);
    type(":abx f64 spdp\rx1111");
    assert_contains(screen(80, 24), "Trial 2 of 16");
    assert_message("press x");
}

TEST(perfect_ears_score_every_trial_and_x_is_a_fair_coin)
{
    unsigned b_count = 0, change_count = 0;
    rig_open(three_bands);
    for (int test = 0; test < 20; test++) {
        type(":abx f64 cmsis-q31 20\r");
        for (int trial = 0, last = 0; trial < 20; trial++) {
            assert_false(hears_target());
            switch_with("b");
            assert_true(hears_target());
            switch_with("x");
            b_count += hears_target();
            change_count += hears_target() != last;
            last = hears_target();
            switch_with(hears_target() ? "2" : "1");
        }
        assert_contains(screen(80, 24), "You can tell");
        type("1q");
        assert_message("f64 and cmsis-q31: 20 of 20 right, p = 9.54e-07");
        assert_false(hears_target() || editor->draft.has_unsaved_edits);
    }
    /* Four standard deviations of 400 tosses. */
    assert_in_range(b_count, 160, 240);
    assert_in_range(change_count, 160, 240);
}

TEST(nothing_on_the_screen_depends_on_x)
{
    static eq_cell frames[2][200 * 50];
    rig_open(three_bands);
    type("AGGGGGGBm\030\r");
    for (unsigned side = 0; side < 2; side++) {
        editor->abx.x_is_b = side;
        switch_with("x");
        assert_near(heard_db(0, 1000), side ? 3 : -3, NEAR_DB);
        player->status.peak[0] = player->status.rms[0] = side ? 2 : 0.1;
        player->status.metered_s = 0.05;
        player->status.clipped = side;
        player->status.underrun_count = side;
        player->tone_hz = 100 + 1000 * side;
        player->tone_frames = 4800;
        poll_after(0.05);
        assert_contains(screen(200, 50), "dB louder");
        for (size_t i = 0; i < EQ_COUNT(frames[side]); i++) {
            frames[side][i].glyph = view->canvas.cells[i].glyph;
            frames[side][i].style = view->canvas.cells[i].style;
        }
    }
    assert_memory_equal(frames[0], frames[1], sizeof frames[0]);
}

TEST(a_test_that_could_not_be_blind_is_refused_or_ended)
{
    rig_open(three_bands);
    type(":abx spdp spdp\r");
    assert_message("are identical");
    type("A}B:abx a b\r");
    assert_message("give X away");
    type(":abx f64\r");
    assert_message("name two");

    type(":abx f64 spdp\rx1x");
    snprintf(player->status.mute_reason, sizeof player->status.mute_reason, "sustained DC");
    poll_after(0.05);
    type("2x");
    assert_contains(screen(80, 24), "A mute has ended the test: sustained DC");
    type("q");
    assert_message("stopped early");
    assert_message("of 1 right");
    assert_contains(screen(80, 24), "Muted: sustained DC");
    type("m");
    assert_contains(screen(80, 24), "Press r to hear the error");
}

TEST(one_key_marks_a_loop_and_clears_it)
{
    rig_open(three_bands);
    type("./");
    assert_contains(screen(80, 24), "loop 0:05-");
    type("/");
    assert_message("at least");
    type("./");
    assert_true(player->status.ab_loop_s.min == 5 && player->status.ab_loop_s.max == 10);
    type("/");
    assert_false(eq_range_is_set(player->status.ab_loop_s));
    type(":ab-loop 0:20 - 1:00\r");
    assert_contains(screen(80, 24), "loop 0:20-0:30");
}

TEST(the_signals_go_round_and_back_to_the_audio)
{
    rig_open(three_bands);
    type(":export own.wav\r:open own.wav\r:seek 0.01\r");
    static const char *const titles[] = {"pink", "sweep", "sine", "bursts", "own.wav"};
    for (size_t i = 0; i < EQ_COUNT(titles); i++) {
        type("\\");
        assert_string_equal(editor->playback.title, titles[i]);
    }
    assert_near(player->status.position_s, 0.01, 0);
    type(":signal pnik\r");
    assert_message("pink");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(solo_follows_the_selection_and_is_no_edit),
        RIG_TEST(a_solo_boost_is_no_louder_than_the_chain_that_cancels_it),
        RIG_TEST(a_solo_boost_on_one_channel_is_no_louder_either),
        RIG_TEST(the_player_gets_the_ideal_design_with_every_image),
        RIG_TEST(bands_are_duplicated_and_reordered),
        RIG_TEST(exchanging_snapshots_loses_no_edit),
        RIG_TEST(snapshots_at_different_levels_say_so_and_can_be_matched),
        RIG_TEST(snapshots_at_one_level_draw_no_notice),
        RIG_TEST(a_blind_test_of_snapshots_offers_to_match_them),
        RIG_TEST(the_residual_is_the_target_minus_f64),
        RIG_TEST(the_makeup_finds_the_level_and_then_only_falls),
        RIG_TEST(the_chance_of_guessing_is_the_binomial_tail),
        RIG_TEST(every_switch_passes_through_silence_whatever_x_is),
        RIG_TEST(a_held_answer_spends_one_trial),
        RIG_TEST(perfect_ears_score_every_trial_and_x_is_a_fair_coin),
        RIG_TEST(nothing_on_the_screen_depends_on_x),
        RIG_TEST(a_test_that_could_not_be_blind_is_refused_or_ended),
        RIG_TEST(one_key_marks_a_loop_and_clears_it),
        RIG_TEST(the_signals_go_round_and_back_to_the_audio),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
