/* The basic keys and commands: editing, undo, bypass and the transport. */
#include <string.h>

#include "app/base/choose.h"
#include "engine/effect/effect.h"
#include "engine/kernel/arith.h"
#include "tests/tui/rig.h"

/* What the other two bands of three_bands add at 1 kHz is far less than this. */
#define NEAR_DB 0.01

TEST(no_key_or_name_has_two_actions)
{
    for (size_t i = 0; i < eq_actions.count; i++) {
        const eq_action *action = eq_table_row(&eq_actions, i);
        assert_ptr_equal(eq_match(&eq_actions, action->id.name), action);
        for (const eq_keystroke *key = action->keys; *key; key++)
            assert_ptr_equal(eq_action_of_key(&eq_actions, *key), action);
    }
}

TEST(a_gain_key_is_heard)
{
    rig_open(three_bands);
    assert_near(heard_db(0, 1000), -3, NEAR_DB);
    type("GG");
    assert_near(heard_db(0, 1000), -1, NEAR_DB);
    type("[");
    assert_near(heard_db(1, 1000), -1.1, NEAR_DB);
    type("x");
    assert_near(heard_db(0, 1000), -6, NEAR_DB);
    type("P");
    assert_near(heard_db(0, 1000), -5.5, NEAR_DB);
}

TEST(arrows_and_vi_keys_agree)
{
    rig_open(three_bands);
    type("jh+");
    assert_near(preset->bands[1].freq_hz, 12500, 0);
    press_after(1, EQ_KEY_UP);
    press_after(1, EQ_KEY_RIGHT);
    type("-");
    assert_near(preset->bands[0].gain_db, 2, 0);
    press_after(1, EQ_KEY_SHIFT_RIGHT);
    type("L");
    assert_near(preset->bands[0].freq_hz, 1250, 0);
}

TEST(a_nudge_and_back_leaves_nothing_to_save)
{
    rig_open("[band 1]\ntype = peak\nfreq = 1234\ngain = 2.37\n");
    for (const char *keys = "Ff"
                            "gG"
                            "Ww"
                            "tT";
         *keys; keys += 2) {
        press_after(1, keys[0]);
        assert_true(editor->draft.has_unsaved_edits);
        press_after(1, keys[1]);
        assert_false(editor->draft.has_unsaved_edits);
    }
}

TEST(nudging_stops_under_half_the_rate)
{
    rig_open("[band 1]\ntype = peak\nfreq = 20k\n");
    type("FF");
    assert_near(preset->bands[0].freq_hz, 22400, 0);
    assert_message("24000 Hz");
}

TEST(values_can_be_typed)
{
    rig_open(three_bands);
    type("\r-3 dB\rh\r1.2k\rll\r1.5 oct\r");
    assert_near(preset->bands[0].gain_db, -3, 0);
    assert_near(preset->bands[0].freq_hz, 1200, 0);
    assert_near(preset->bands[0].width, 1.5, 0);
    assert_int_equal(preset->bands[0].width_unit, EQ_WIDTH_OCTAVES);

    type("\r9\033");
    assert_near(preset->bands[0].width, 1.5, 0);
    type("3G");
    assert_message("highpass has no gain");
}

TEST(the_command_line_sets_any_key)
{
    rig_open(three_bands);
    type(":q 4\r:set gain = -1\r:name Two  words\r:rate 96k\r:target.channels 2\r:channels 2\r");
    assert_false(wants_quit());
    assert_near(preset->bands[0].width, 4, 0);
    assert_string_equal(preset->name, "Two  words");
    assert_int_equal(player->image.rate_hz, 96000);
    assert_int_equal(preset->target.channel_count, 2);
    assert_near(heard_db(0, 1000), -6, NEAR_DB);
    assert_near(heard_db(1, 1000), -7, NEAR_DB);
    assert_int_equal(editor->selection.channel, 1);

    type(":gian 3\r");
    assert_message("did you mean gain?");
    type(":freq\r");
    assert_message("freq = 1000");
    type(":undo 3\r");
    assert_message("takes nothing");
    type(":3\r:delete\r:add notch\r");
    assert_string_equal(preset->bands[2].type->id.name, "notch");
}

TEST(m_changes_the_arithmetic_and_not_the_level)
{
    rig_open(three_bands);
    assert_ptr_equal(eq_image_arith(&player->image), eq_arith_ideal());
    type("m");
    static eq_compiled compiled;
    compile(preset, "spdp", 2, &compiled);
    assert_true(eq_image_equal(&player->image, &compiled.image));
    type("G");
    assert_string_equal(eq_image_arith(&player->image)->id.name, "spdp");
    type("m");
    assert_ptr_equal(eq_image_arith(&player->image), eq_arith_ideal());
    assert_near(heard_db(0, 1000), -2, NEAR_DB);
}

TEST(bypass_is_as_loud_as_the_bands)
{
    /* A shelf that lies above all hearing, or under it, leaves no doubt about the level. */
    rig_open("[target]\nrate = 384k\n[preset]\npreamp = auto\n"
             "[band 1]\ntype = lowshelf\ngain = 12\nfreq = 150k\n");
    type("b");
    assert_near(heard_db(0, 190000), -3, 0.01);
    rig_open("[preset]\npreamp = auto\n[band 1]\ntype = lowshelf\ngain = 12\nfreq = 2\n");
    type("b");
    assert_near(heard_db(0, 0), -15, 0.01);
    assert_false(editor->draft.has_unsaved_edits);
    type("b");
    assert_near(heard_db(0, 0), -3, 1e-4);

    rig_open("[preset]\npreamp = 20\n[band 1]\ntype = gain\ngain = -26\n");
    type("b");
    assert_near(heard_db(0, 100), -6, 1e-4);
}

TEST(a_muted_band_takes_no_value_that_a_file_could_not_hold)
{
    rig_open(three_bands);
    type("x:slope 1\r");
    assert_message("only a shelf");
    assert_int_equal(preset->bands[0].width_unit, EQ_WIDTH_Q);
}

TEST(a_refused_edit_changes_nothing)
{
    rig_open(three_bands);
    static eq_image before;
    before = player->image;
    type("j:slope 2\r:gain 40\r");
    assert_message("too steep");
    assert_near(preset->bands[1].gain_db, -2, 0);
    type("u");
    assert_true(eq_image_equal(&player->image, &before));

    player->refuses_images = true;
    type("Gmb");
    assert_message("refuses");
    assert_false(editor->draft.has_unsaved_edits);
    assert_false(editor->playback.listening.in_target_arith ||
                 editor->playback.listening.is_bypassed);
}

TEST(a_held_key_is_one_step_of_undo)
{
    rig_open(three_bands);
    type("G");
    press_after(1, 'G');
    press_after(0.5, 'G');
    for (int i = 0; i < 5; i++)
        press_after(0.03, 'G');
    press_after(0.03, 'a');
    press_after(0.03, 'a');
    type("uu");
    assert_near(preset->bands[0].gain_db, 11, 0);
    type("u");
    assert_near(preset->bands[0].gain_db, 4, 0);
    type("uu");
    assert_message("nothing to undo");
    assert_false(editor->draft.has_unsaved_edits);
    type("UU");
    assert_near(heard_db(0, 1000), 5, NEAR_DB);
    type("gU");
    assert_message("nothing to redo");
}

TEST(bands_can_be_deleted_to_none_and_added_to_the_limit)
{
    rig_open(three_bands);
    type("3dddd");
    assert_int_equal(preset->band_count, 0);
    assert_message("no band");
    for (int i = 0; i <= EQ_MAX_CHANNEL_BANDS; i++)
        type("a");
    assert_int_equal(preset->band_count, EQ_MAX_CHANNEL_BANDS);
    assert_message("64");
    assert_near(heard_db(0, 1000), -6, 1e-6);
}

TEST(transport_keys_reach_the_player)
{
    rig_open(three_bands);
    type(" R..,");
    assert_false(player->status.is_playing || player->status.is_looping);
    assert_near(player->status.position_s, 5, 0);
    type(":seek 0:02.5\r");
    assert_near(player->status.position_s, 2.5, 0);
    type(":seek soon\r");
    assert_message("not a time");
    type("0 ");
    assert_near(player->status.position_s, 0, 0);
    assert_true(player->status.is_playing);
}

TEST(a_line_is_edited_by_whole_characters)
{
    rig_open(three_bands);
    type(":name junk\x17"
         "aé低b");
    press_after(1, EQ_KEY_LEFT);
    press_after(1, EQ_KEY_LEFT);
    type("\x7f-");
    press_after(1, EQ_KEY_DELETE);
    type("\r");
    assert_string_equal(preset->name, "a-b");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(no_key_or_name_has_two_actions),
        RIG_TEST(a_gain_key_is_heard),
        RIG_TEST(arrows_and_vi_keys_agree),
        RIG_TEST(a_nudge_and_back_leaves_nothing_to_save),
        RIG_TEST(nudging_stops_under_half_the_rate),
        RIG_TEST(values_can_be_typed),
        RIG_TEST(the_command_line_sets_any_key),
        RIG_TEST(m_changes_the_arithmetic_and_not_the_level),
        RIG_TEST(bypass_is_as_loud_as_the_bands),
        RIG_TEST(a_muted_band_takes_no_value_that_a_file_could_not_hold),
        RIG_TEST(a_refused_edit_changes_nothing),
        RIG_TEST(a_held_key_is_one_step_of_undo),
        RIG_TEST(bands_can_be_deleted_to_none_and_added_to_the_limit),
        RIG_TEST(transport_keys_reach_the_player),
        RIG_TEST(a_line_is_edited_by_whole_characters),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
