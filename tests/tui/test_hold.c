/* A change that would be over 10 dB louder than both before and the unfiltered audio is held. */
#include <stdio.h>
#include <string.h>

#include "engine/effect/effect.h"
#include "tests/tui/rig.h"

static const char quiet[] = "[preset]\npreamp = -12\n[band 1]\ntype = peak\nfreq = 1000\n";

/* Types keys whose last one must be held with `part` in its question, and then declines in each
 * way. Nothing may have changed. Leaves the question open. */
static void check_held(const char *keys, const char *part)
{
    static eq_preset old_preset;
    static eq_image old_image;
    old_preset = *preset;
    old_image = player->image;
    const eq_undo_step *undo = editor->draft.history[EQ_UNDO];
    const eq_undo_step *redo = editor->draft.history[EQ_REDO];
    const eq_listening listening = editor->playback.listening;
    const bool was_playing = player->status.is_playing;
    for (const char *answer = "n\033"; *answer; answer++) {
        type(keys);
        assert_held(part);
        assert_true(eq_image_equal(&player->image, &old_image));
        press_after(1, *answer);
        assert_int_equal(editor->dialog.mode, EQ_MODE_EDIT);
        assert_true(eq_same_preset(preset, &old_preset));
        assert_true(eq_image_equal(&player->image, &old_image));
        assert_ptr_equal(editor->draft.history[EQ_UNDO], undo);
        assert_ptr_equal(editor->draft.history[EQ_REDO], redo);
        assert_memory_equal(&editor->playback.listening, &listening, sizeof listening);
        assert_int_equal(player->status.is_playing, was_playing);
    }
    type(keys);
}

static void check_agreed(double freq_hz, double level_db)
{
    type("y");
    assert_not_held();
    assert_true(player->status.is_playing);
    assert_near(heard_db(0, freq_hz), level_db, 0.01);
}

/* ---- Edits ------------------------------------------------------------------------------- */

TEST(a_missing_minus_sign_is_held_and_so_are_its_undo_and_redo)
{
    rig_open(quiet);
    check_held(":preamp 12\r", "24.0 dB louder than now and 12.0 dB louder than the unfiltered "
                               "audio, at all frequencies. Go ahead?");
    assert_contains(screen(80, 24), "(y/n)");
    check_agreed(1000, 12);
    type("u");
    check_held("U", "24.0 dB louder than now");
    check_agreed(1000, 12);
    type(":preamp 0\r");
    check_held("u", "12.0 dB louder than now");
    check_agreed(1000, 12);
}

TEST(the_limit_is_10_db_over_the_louder_of_the_two)
{
    rig_open(quiet);
    type(":preamp -100\r:preamp 10\r:preamp 20\r");
    assert_near(heard_db(0, 1000), 20, 1e-9);
    check_held(":preamp 30.1\r", "10.1 dB louder than now");
    type("n:preamp -1\r");
    check_held(":preamp 10.1\r", "10.1 dB louder than the unfiltered");
}

TEST(steps_of_1_db_are_never_held_in_any_state)
{
    static const char *const states[] = {"", "m", " ", "b", "*", "r"};
    for (size_t i = 0; i < EQ_COUNT(states); i++) {
        rig_open(peak_preset(0));
        type(states[i]);
        for (int step = 0; step < 40; step++)
            press_after(0.03, 'G');
        assert_gain(40);
    }
}

TEST(a_notch_that_becomes_a_peak_is_held_however_narrow)
{
    rig_open("[band 1]\ntype = notch\nfreq = 250\nq = 50\n");
    check_held("T", "be 34.0 dB louder than the unfiltered audio, at 250 Hz. Go");
    check_agreed(250, 33.979); /* a band-pass with a peak gain of Q */

    rig_open("[band 1]\ntype = peak\nfreq = 12345\nq = 1000\nchannels = 2\n");
    check_held(":gain 10.5\r", "10.5 dB louder than the unfiltered audio, at 12.3 kHz on output 2");
}

TEST(a_boost_is_held_where_it_is_new_even_if_it_was_as_high_elsewhere)
{
    rig_open("[band 1]\ntype = peak\nfreq = 40\ngain = 15\nq = 4\n");
    check_held(":freq 4k\r", "at 4 kHz");

    rig_open("[preset]\npreamp = 15\n[band 1]\ntype = notch\nfreq = 777\nq = 500\n");
    check_held("x", "at 777 Hz");
    type("n");
    check_held("d", "15.0 dB louder than the unfiltered");
}

TEST(a_low_shelf_is_not_said_to_rise_at_1_hz)
{
    rig_open("[band 1]\ntype = lowshelf\nfreq = 100\n");
    check_held(":gain 15\r", "15.0 dB louder than the unfiltered audio, at the lowest frequencies");
}

TEST(a_drag_and_a_click_are_held)
{
    rig_open(peak_preset(0));
    type(":levels -40:40\r");
    screen(80, 40);
    const position handle = find_text("[1]");
    mouse_after(1, EQ_MOUSE_PRESS, handle.x + 1, handle.y);
    mouse_after(0.1, EQ_MOUSE_DRAG, handle.x + 1, handle.y - 6);
    assert_held("at 1 kHz");
    mouse_after(0.1, EQ_MOUSE_DRAG, handle.x + 1, handle.y - 1);
    assert_gain(0);
    type("y");
    assert_true(preset->bands[0].gain_db > 15);
    assert_near(heard_db(0, 1000), preset->bands[0].gain_db, 1e-6);

    type("x");
    screen(80, 40);
    const position row = find_text("peak");
    mouse_after(1, EQ_MOUSE_RIGHT_PRESS, row.x, row.y);
    assert_held("at 1 kHz");
    screen(80, 40);
    click("yes");
    assert_true(preset->bands[0].enabled);
}

/* ---- Arithmetic -------------------------------------------------------------------------- */

/* In steps of 2^-13, this resonance has a1 = -2 + 7.02 and a2 = 1 - 3.43. With 14 bits, a1 rounds
 * to an even step, so 1 + a1 + a2 becomes 8 - 3 steps. That moves the resonance from 160 Hz to
 * 48000 / (2 pi) * sqrt(5 / 8192) = 189 Hz. */
static const char resonance[] = "[preset]\npreamp = -20\n"
                                "[target]\narith = fixed\nquant = round\nstaging = keep\n"
                                "[band 1]\ntype = lowpass\nfreq = 160\nq = 50\n";

TEST(an_arithmetic_is_judged_as_built_and_only_when_it_is_heard)
{
    rig_open(resonance);
    type(":coef-bits 14\r");
    assert_not_held();
    check_held("m", "at 189 Hz");
    type("y");
    assert_true(heard_db(0, 189) > 10);
    check_held("m", "at 160 Hz");

    type("n:coef-bits 24\ry");
    check_held(":coef-bits 14\r", "at 189 Hz");
}

TEST(a_step_to_a_held_choice_does_not_skip_to_the_next)
{
    rig_open(resonance);
    type("m:coef-bits 14\ry");
    check_held("N", "at 160 Hz");
    assert_null(strstr(editor->message.text, "Skipped"));
}

TEST(shorter_words_stop_before_notches_become_peaks)
{
    rig_open("[target]\nquant = round\n[band 1]\ntype = notch\nfreq = 50\nq = 10\n"
             "[band 2]\ntype = notch\nfreq = 100\nq = 20\n[band 3]\ntype = notch\nfreq = 150\n"
             "q = 30\n[band 4]\ntype = notch\nfreq = 250\nq = 50\n");
    type("m");
    for (int i = 0; i < 30; i++)
        press_after(0.03, '(');
    assert_held("louder");
    for (int freq_hz = 10; freq_hz < 500; freq_hz++)
        assert_true(heard_db(0, freq_hz) < 10);
}

/* ---- Other ways to another sound --------------------------------------------------------- */

TEST(the_end_of_a_bypass_and_the_move_of_a_solo_are_held)
{
    rig_open("[band 1]\ntype = peak\nfreq = 100\nq = 8\ngain = 18\n"
             "[band 2]\ntype = peak\nfreq = 5000\nq = 8\ngain = 18\n");
    type("b");
    check_held("b", "louder");
    check_agreed(100, 18);

    type("*");
    check_held("j", "The solo of that band is held");
    assert_int_equal(editor->selection.row, 0);
    check_agreed(5000, 18);
    assert_int_equal(editor->selection.row, 1);
    check_held("*", "at 100 Hz");
}

TEST(the_end_of_a_residual_is_held_after_edits_that_were_not_heard)
{
    rig_open(quiet);
    type("r:preamp 30\r");
    assert_not_held();
    check_held("r", "30.0 dB louder than the unfiltered");
    type("n");
    check_held("m", "30.0 dB louder than the unfiltered");
}

TEST(a_snapshot_and_another_preset_are_held)
{
    rig_open(peak_preset(15));
    type("A:gain 0\rB");
    check_held("E", "15.0 dB louder");
    check_agreed(1000, 15);

    write_file("loud.ini", peak_preset(40));
    type("E");
    check_held(":open! loud.ini\r", "40.0 dB louder");
    type("n:open loud.ini\ry");
    assert_held("40.0 dB louder");
    check_agreed(1000, 40);
}

TEST(a_blind_test_asks_once_at_its_start_and_ends_paused_if_it_must)
{
    rig_open(peak_preset(15));
    type("A:gain 0\rB");
    check_held(":abx b a\r", "15.0 dB louder");
    type("y");
    for (const char *key = "bax1xb"; *key; key++) {
        press_after(1, *key);
        assert_int_equal(editor->dialog.mode, EQ_MODE_ABX);
    }

    rig_open(peak_preset(0));
    type("A:gain 1\rB:gain 9\r:gain 18\r:abx a b\r\033");
    assert_false(player->status.is_playing);
    assert_true(heard_db(0, 1000) < -200);
    check_held(" ", "18.0 dB louder than before");
    check_agreed(1000, 18);
}

TEST(recovered_edits_are_held_and_kept)
{
    write_file("my.ini", peak_preset(0));
    restart("my.ini");
    type(":gain 8\r:gain 16\r");
    restart("my.ini");
    type("y");
    assert_held("16.0 dB louder");
    type("n");
    check_held(":recover\r", "16.0 dB louder");
    check_agreed(1000, 16);
}

/* ---- Reloading --------------------------------------------------------------------------- */

static void start_and_rewrite(int gain_db)
{
    write_file("my.ini", peak_preset(0));
    restart("my.ini");
    idle(1);
    write_file("my.ini", peak_preset(gain_db));
    idle(1);
}

TEST(a_declined_reload_is_not_asked_again_and_is_not_lost)
{
    start_and_rewrite(30);
    assert_held("The file has changed, and its reload is held: the sound would be 30.0 dB louder");
    type("n");
    idle(10);
    assert_not_held();
    assert_near(heard_db(0, 1000), 0, 1e-9);
    assert_null(editor->draft.history[EQ_UNDO]);
    assert_contains(screen(80, 24), "my.ini has changed on disk and is held; :reload asks again");

    type("s");
    assert_contains(editor->dialog.text, "has changed on disk since it was read");
    type("n");
    check_held(":reload\r", "30.0 dB louder");
    check_agreed(1000, 30);
    assert_null(strstr(screen(80, 24), "held"));
}

TEST(a_corrected_file_withdraws_the_question)
{
    start_and_rewrite(30);
    write_file("my.ini", peak_preset(3));
    idle(1);
    assert_not_held();
    assert_near(heard_db(0, 1000), 3, 1e-9);
}

TEST(a_yes_is_only_to_the_file_that_was_asked_about)
{
    start_and_rewrite(12);
    write_file("my.ini", peak_preset(50));
    type("y");
    assert_held("50.0 dB louder");
    assert_gain(0);
}

/* ---- When nothing plays ------------------------------------------------------------------ */

static void check_sum_is_held(void)
{
    assert_not_held();
    assert_near(preset->preamp_db, 27, 0);
    assert_false(player->status.is_playing);
    assert_true(heard_db(0, 1000) < -200);
    assert_contains(screen(80, 24), "Space asks before it plays");
    check_held(":signal pink\r", "39.0 dB louder than before");
    type("n");
    check_held(" ", "39.0 dB louder than before");
    check_agreed(1000, 27);
    assert_null(strstr(screen(80, 24), "Space asks"));
}

TEST(a_pause_is_no_way_round)
{
    rig_open(quiet);
    type(" ");
    check_held(":preamp 12\r", "24.0 dB louder than now");
    type("y ");
    assert_near(heard_db(0, 1000), 12, 1e-9);
    assert_true(player->status.is_playing);

    type("u :preamp 9\r:preamp 18\r:preamp 27\r");
    check_sum_is_held();

    type(" :preamp 36\r:preamp 45\r:preamp 30\r ");
    assert_true(player->status.is_playing);
    assert_near(heard_db(0, 1000), 30, 1e-9);
}

TEST(a_mute_and_a_lost_device_are_no_way_round)
{
    rig_open(quiet);
    snprintf(player->status.mute_reason, sizeof player->status.mute_reason, "sustained DC");
    poll_after(1);
    type(":preamp 9\r:preamp 18\r:preamp 27\r");
    player->status.mute_reason[0] = '\0';
    poll_after(1);
    check_sum_is_held();

    rig_open(quiet);
    player->status.has_device = player->status.is_playing = false;
    poll_after(1);
    type(":preamp 9\r:preamp 18\r:preamp 27\r");
    player->status.has_device = true;
    poll_after(1);
    check_sum_is_held();
}

TEST(only_a_very_loud_preset_starts_paused)
{
    rig_open(peak_preset(20));
    assert_true(player->status.is_playing);
    assert_near(heard_db(0, 1000), 20, 1e-9);

    rig_open(peak_preset(21));
    assert_not_held();
    assert_false(player->status.is_playing);
    assert_true(heard_db(0, 1000) < -200);
    assert_contains(screen(120, 24), "21.0 dB louder than the unfiltered audio, at 1 kHz");
    check_held(" ", "21.0 dB louder");
    check_agreed(1000, 21);
}

/* ---- Answering --------------------------------------------------------------------------- */

static void type_fast(const char *keys)
{
    for (; *keys; keys++)
        press_after(0.15, *keys);
}

TEST(a_command_that_is_typed_over_a_question_declines_it_and_runs)
{
    rig_open(quiet);
    type_fast(":preamp 12\r:type notch\r");
    assert_not_held();
    assert_message("answered with no");
    assert_near(preset->preamp_db, -12, 0);
    assert_string_equal(preset->bands[0].type->id.name, "notch");

    type_fast("q:w my.ini\r");
    assert_false(wants_quit());
    assert_contains(read_file("my.ini"), "notch");
}

TEST(a_yes_counts_straight_after_other_keys)
{
    rig_open(quiet);
    type_fast(":preamp 12\rGGjy");
    assert_near(heard_db(0, 1000), 12, 1e-9);
}

TEST(a_quick_yes_to_a_second_question_counts)
{
    write_file("loud.ini", peak_preset(40));
    for (int is_followed = 0; is_followed <= 1; is_followed++) {
        rig_open(quiet);
        type("G:open loud.ini\ry");
        press_after(0.02, 'y');
        assert_not_held();
        if (is_followed)
            press_after(0.02, 'G');
        else
            assert_true(eq_run_waiting_yes(editor, EQ_KEY_NONE, editor->loop.now_s + 0.2));
        assert_near(heard_db(0, 1000), 40 + is_followed, 1e-6);
    }
}

TEST(a_y_that_repeats_is_no_yes)
{
    write_file("loud.ini", peak_preset(40));
    rig_open(quiet);
    type("G:open loud.ini\ry");
    press_after(0.66, 'y');
    for (int i = 0; i < 100; i++)
        press_after(0.03, 'y');
    assert_held("louder");
    assert_contains(screen(80, 24), "Let go of y");
    check_agreed(1000, 40);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(a_missing_minus_sign_is_held_and_so_are_its_undo_and_redo),
        RIG_TEST(the_limit_is_10_db_over_the_louder_of_the_two),
        RIG_TEST(steps_of_1_db_are_never_held_in_any_state),
        RIG_TEST(a_notch_that_becomes_a_peak_is_held_however_narrow),
        RIG_TEST(a_boost_is_held_where_it_is_new_even_if_it_was_as_high_elsewhere),
        RIG_TEST(a_low_shelf_is_not_said_to_rise_at_1_hz),
        RIG_TEST(a_drag_and_a_click_are_held),
        RIG_TEST(an_arithmetic_is_judged_as_built_and_only_when_it_is_heard),
        RIG_TEST(a_step_to_a_held_choice_does_not_skip_to_the_next),
        RIG_TEST(shorter_words_stop_before_notches_become_peaks),
        RIG_TEST(the_end_of_a_bypass_and_the_move_of_a_solo_are_held),
        RIG_TEST(the_end_of_a_residual_is_held_after_edits_that_were_not_heard),
        RIG_TEST(a_snapshot_and_another_preset_are_held),
        RIG_TEST(a_blind_test_asks_once_at_its_start_and_ends_paused_if_it_must),
        RIG_TEST(recovered_edits_are_held_and_kept),
        RIG_TEST(a_declined_reload_is_not_asked_again_and_is_not_lost),
        RIG_TEST(a_corrected_file_withdraws_the_question),
        RIG_TEST(a_yes_is_only_to_the_file_that_was_asked_about),
        RIG_TEST(a_pause_is_no_way_round),
        RIG_TEST(a_mute_and_a_lost_device_are_no_way_round),
        RIG_TEST(only_a_very_loud_preset_starts_paused),
        RIG_TEST(a_command_that_is_typed_over_a_question_declines_it_and_runs),
        RIG_TEST(a_yes_counts_straight_after_other_keys),
        RIG_TEST(a_quick_yes_to_a_second_question_counts),
        RIG_TEST(a_y_that_repeats_is_no_yes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
