/* The knob panel, and what editing a band does to its knob. */
#include <stdio.h>
#include <string.h>

#include "app/format/bank_document.h"
#include "app/format/format.h"
#include "engine/effect/effect.h"
#include "engine/model/preset_knobs.h"
#include "tests/tui/rig.h"

/* Far under its frequency, a low shelf has its whole gain. */
#define BASS_HZ 2

static const char tone_controls[] = "[preset]\npreamp = -6\n"
                                    "[knob volume]\ndefault = -20\n"
                                    "[knob bass]\n; the big one\nfrom = -6\nto = 6\nstep = 2\n"
                                    "[band 1]\ntype = lowshelf\nfreq = 150\nknob = bass\n"
                                    "[band 2]\ntype = peak\nfreq = 3000\nq = 8\nknob = bass\n"
                                    "[band 3]\ntype = notch\nfreq = 9000\nq = 30\n";

static void press_times(eq_keystroke key, int count)
{
    for (int i = 0; i < count; i++)
        press_after(1, key);
}

static void export_and_open_blob(const char *ini)
{
    rig_open(ini);
    type(":export! eq.bin\r:open eq.bin\r");
    assert_true(preset->is_quantized);
}

TEST(the_panel_lists_each_knob_with_its_value_and_bands)
{
    rig_open(tone_controls);
    assert_contains(screen(80, 24), "@ knobs");
    assert_contains(screen(80, 24), "150 Hz [ @+0.0 dB]");
    type("@");
    const char *text = screen(80, 24);
    assert_contains(text, "▸volume[    -20 dB]   -60 dB ━━━━━━━━━━━━■────── 0 dB     volume");
    assert_contains(text,
                    " bass         0 dB     -6 dB ─────────■───────── +6 dB    gain of bands 1, 2");
    assert_contains(text, "name volume  key volume  from -60  to 0  step 0.5  loudness off");
    assert_contains(text, "Magnitude");
}

TEST(a_turn_changes_nothing_but_the_position_in_any_way_of_listening)
{
    static eq_image before;
    static const char *const ways[] = {"", "m", "b", "*", "r"};
    for (size_t i = 0; i < EQ_COUNT(ways); i++) {
        rig_open(tone_controls);
        type(ways[i]);
        before = player->image;
        type("@");
        press_times(EQ_KEY_LEFT, 3);
        assert_near(eq_image_volume_db(&player->image), -21.5, 0);
        assert_true(eq_image_equal_but_positions(&before, &player->image));
    }
}

TEST(arrows_and_typed_values_turn_a_knob_within_its_range)
{
    rig_open(tone_controls);
    type("@j");
    press_times(EQ_KEY_RIGHT, 4);
    assert_message("knob bass goes no higher than +6 dB");
    assert_near(heard_db(0, BASS_HZ), -6 - 20 + 6, 0.01);
    assert_near(preset->bands[1].gain_db, 6, 0);
    type("\r-2.4 dB\r");
    assert_message("Knob bass is at -2 dB");
    type("\r7\r");
    assert_message("knob bass runs from -6 dB to +6 dB");
    type("\033:knob BASS=4\r");
    assert_gain(4);
    type(":knob bass -4\r:volume -25\r");
    assert_near(heard_db(0, BASS_HZ), -6 - 25 - 4, 0.01);
    type(":knob treble=1\r");
    assert_message("there is no knob called treble");
    type(":knob high end -1 dB\r");
    assert_message("there is no knob called high end");
}

TEST(the_steps_of_one_knob_are_one_step_of_undo)
{
    rig_open(tone_controls);
    type("@+++-+j++k-");
    assert_near(heard_db(0, BASS_HZ), -6 - 19 + 4, 0.01);
    type("u");
    assert_near(heard_db(0, BASS_HZ), -6 - 18.5 + 4, 0.01);
    type("uu");
    assert_near(heard_db(0, BASS_HZ), -6 - 20, 0.01);
    assert_false(editor->draft.has_unsaved_edits);
    assert_null(editor->draft.history[EQ_UNDO]);
}

TEST(the_mouse_sets_drags_and_scrolls_a_bar)
{
    rig_open(tone_controls);
    type("@");
    screen(80, 24);
    const position end = find_text("+6 dB    gain");
    mouse_after(1, EQ_MOUSE_PRESS, end.x - 2, end.y);
    assert_gain(6);
    mouse_after(0.1, EQ_MOUSE_DRAG, 0, end.y - 5);
    assert_gain(-6);
    mouse_after(0.1, EQ_MOUSE_RELEASE, 0, end.y);
    mouse_after(1, EQ_MOUSE_WHEEL_UP, end.x - 2, end.y);
    assert_gain(-4);
    type("u");
    assert_gain(0);

    mouse_after(1, EQ_MOUSE_PRESS, end.x - 2, end.y - 1);
    assert_held("the volume would jump from -20 dB to 0 dB");
    type("y");
    assert_near(heard_db(0, BASS_HZ), -6, 0.01);
}

TEST(editing_a_moved_field_turns_the_knob_for_all_its_bands)
{
    rig_open(tone_controls);
    type("]");
    assert_near(preset->bands[1].gain_db, 2, 0);
    type("2ggg");
    assert_gain(-4);
    type("gg");
    assert_message("goes no lower");
    type(":gain 3.5\r");
    assert_gain(4);
    type(":gain 9\r");
    assert_message("knob bass runs from");
    type(":freq 4k\r");
    assert_near(preset->bands[0].freq_hz, 150, 0);
    assert_gain(4);

    screen(80, 24);
    const position handle = find_text("[2]");
    mouse_after(1, EQ_MOUSE_PRESS, handle.x + 1, handle.y);
    mouse_after(0.1, EQ_MOUSE_DRAG, handle.x + 1, 23);
    assert_gain(-6);
}

TEST(a_knob_is_added_with_a_band_or_around_one)
{
    rig_open(three_bands);
    const double before_db = heard_db(0, 1000);
    type("@abass\r");
    assert_message("Added band 4, a lowshelf");
    type("\0331:knob presence\r3:knob rumble\r:volume 0\r");
    assert_int_equal(preset->knob_count, 4);
    assert_near(heard_db(0, 1000), before_db, 0.001);
    assert_int_equal(preset->knobs[2].key, EQ_KNOB_FREQ);
    type(":knob rumble=80\r");
    assert_near(preset->bands[2].freq_hz, 80, 0);

    type("2:knob presence\r");
    assert_near(preset->bands[1].gain_db, 3, 0);
    type("3:knob bass\r");
    assert_message("band 3, of type highpass, has no gain for knob bass to move");
    type(":add-knob BASS\r");
    assert_message("already");
    type(":add-knob e\r:add-knob f\r:add-knob g\r:add-knob h\r:add-knob i\r");
    assert_message("too many knobs");
    assert_contains(screen(80, 24), "Magnitude");
}

TEST(every_key_of_a_knob_can_be_typed_in_the_panel)
{
    rig_open(tone_controls);
    type("@>>>\r-40\r>\r-25\r>\r1\r>\r75\r");
    assert_contains(screen(80, 24), "from -40  to -25  step 1  loudness[75]");
    assert_near(eq_image_volume_db(&player->image), -25, 0);

    type("j>\rlow end\r");
    assert_string_equal(preset->bands[1].knob, "low end");
    type(":bands 2\r:key q\r:steps 5\r");
    assert_contains(screen(80, 24), "key q  from 2  to 32  steps 5  bands 2");
    assert_string_equal(preset->bands[0].knob, "");
    type("+");
    assert_near(preset->bands[1].width, 16, 1e-9);
    type(":step 1\r");
    assert_message("has key = q, and so no step");
    type(":to 1\r");
    assert_message("from must be less than to");

    type(":w eq.ini\r:open eq.ini\r");
    assert_contains(read_file("eq.ini"), "[knob low end]");
    assert_near(preset->knobs[0].loudness_phon, 75, 0);
}

TEST(a_renamed_knob_keeps_its_comments_also_through_an_undo)
{
    rig_open(tone_controls);
    type(":knobs bass\r:name low\r:w eq.ini\r");
    const char *text = strstr(read_file("eq.ini"), "[knob low]");
    assert_non_null(text);
    assert_contains(text, "; the big one\nfrom = -6");
    type("us");
    assert_contains(read_file("eq.ini"), "[knob bass]");
    text = strstr(read_file("eq.ini"), "; the big one\nfrom = -6");
    assert_non_null(text);
    assert_null(strstr(text + 1, "; the big one"));
    type("d");
    assert_message("comments in [knob bass]");
}

TEST(no_edit_of_a_band_is_blocked_by_its_knob)
{
    rig_open(tone_controls);
    type("Gx2x");
    assert_near(heard_db(0, BASS_HZ), -26, 0.01);
    type(":knob bass=4\r1xD");
    assert_near(heard_db(0, BASS_HZ), -26 + 8, 0.01);
    for (int i = 0; i < 12; i++) {
        type("t");
        assert_string_equal(preset->bands[1].knob, "bass");
    }
    type(":type notch\r");
    assert_message("Band 2 has no gain now, so it has left knob bass");
    type("3:knob none\r1d");
    assert_message("Knob bass had no band left");
    assert_int_equal(preset->knob_count, 1);
    type("u:delete-knob bass\r");
    assert_int_equal(preset->knob_count, 1);
    assert_gain(4);
}

TEST(a_fit_and_a_paste_keep_the_knobs_and_their_bands)
{
    rig_open(tone_controls);
    write_file("bump.csv", "20,80\n300,80\n500,86\n800,80\n5000,80\n20000,80\n");
    type("G:measurement bump.csv\r:fit 1\r");
    assert_message("kept 2");

    paste("Preamp: -4 dB\nFilter 1: ON PK Fc 1000 Hz Gain -5 dB Q 2\n");
    type("y");
    assert_int_equal(preset->band_count, 3);
    assert_near(heard_db(0, BASS_HZ), -4 - 20 + 2, 0.01);

    paste("[knob bass]\n[knob air]\n[band]\ntype = lowshelf\nfreq = 80\nknob = bass\n"
          "[band]\ntype = highshelf\nfreq = 9k\nknob = air\n");
    type("n:paste add\r");
    assert_int_equal(preset->knob_count, 3);
    assert_near(heard_db(0, BASS_HZ), -4 - 20 + 2 + 2, 0.01);
}

TEST(a_reload_leaves_the_volume_unless_the_file_moves_it)
{
    write_file("eq.ini", "[knob volume]\ndefault = -20\n[band]\ntype = gain\ngain = -1\n");
    restart("eq.ini");
    type(":volume -45\r");
    write_file("eq.ini", "[knob volume]\ndefault = -20\n[band]\ntype = gain\ngain = -2\n");
    idle(2);
    assert_near(heard_db(0, 1000), -47, 0.001);
    assert_true(editor->draft.has_unsaved_edits);
    write_file("eq.ini", "[knob volume]\ndefault = -50\n[band]\ntype = gain\ngain = -2\n");
    idle(2);
    assert_near(heard_db(0, 1000), -52, 0.001);
    assert_false(editor->draft.has_unsaved_edits);
}

TEST(a_lost_session_gives_back_its_knobs_and_limiters)
{
    write_file("eq.ini", three_bands);
    restart("eq.ini");
    type(":knob mid\r:volume -9\r:limit -4\r");
    restart("eq.ini");
    type("y");
    assert_int_equal(preset->knob_count, 2);
    assert_near(eq_image_volume_db(&player->image), -9, 0);
    assert_near(preset->limiter.ceiling_dbfs, -4, 0);
}

TEST(the_knobs_of_a_blob_turn_but_cannot_be_edited)
{
    export_and_open_blob(tone_controls);
    type("@--j+");
    assert_near(heard_db(0, BASS_HZ), -6 - 21 + 2, 0.01);
    type("m");
    assert_near(heard_db(0, BASS_HZ), -6 - 21 + 2, 0.01);
    type("b");
    assert_near(eq_image_volume_db(&player->image), -21, 0);
    type("b:from -3\r");
    assert_message("quantized");
    type("du");
    assert_near(heard_db(0, BASS_HZ), -6 - 21, 0.01);
    assert_false(editor->draft.has_unsaved_edits);
}

/* Writes a bank of a mode with a bass knob and a plain one that is `cut_db` down. */
static void write_bank(int cut_db)
{
    char plain[128];
    snprintf(plain, sizeof plain,
             "[preset]\nname = Plain\npreamp = %d\n[knob volume]\ndefault = -20\n", -cut_db);
    eq_error error;
    eq_document *modes[] = {
        eq_document_parse(tone_controls, strlen(tone_controls), "1", NULL, NULL, &error),
        eq_document_parse(plain, strlen(plain), "2", NULL, NULL, &error),
    };
    const eq_bank_sources sources = {.documents = (const eq_document *const *)modes, 2};
    if (eq_export_bank(&sources, eq_format_of_path("bank.bin", &error), "bank.bin",
                       (eq_export_options){.is_forced = true}, NULL, &error) != EQ_EXPORT_DONE)
        fail_msg("%s", error.text);
    eq_document_free(modes[0]);
    eq_document_free(modes[1]);
}

TEST(knobs_stay_where_they_are_through_modes_and_reloads_of_a_bank)
{
    write_bank(3);
    restart("bank.bin");
    type(":knob bass=4\r:volume -50\r^");
    assert_contains(screen(80, 24), "^ mode 2/2 Plain  volume -50 dB");
    assert_near(heard_db(0, BASS_HZ), -3 - 50, 0.01);
    type("^");
    assert_near(heard_db(0, BASS_HZ), -6 - 50 + 4, 0.01);
    type(":mode night\r");
    assert_message("there is no mode 'night'");

    type(":mode plain\r");
    write_bank(5);
    idle(2);
    assert_near(heard_db(0, BASS_HZ), -5 - 50, 0.01);
    type("^");
    assert_near(heard_db(0, BASS_HZ), -6 - 50 + 4, 0.01);
    type("^");
    assert_near(heard_db(0, BASS_HZ), -5 - 50, 0.01);

    type(":export copy.bin\r:open copy.bin\r");
    assert_int_equal(eq_document_mode_count(editor->draft.document), 2);
    assert_near(heard_db(0, BASS_HZ), -6 - 50 + 4, 0.01);
}

TEST(tab_completes_the_names_of_knobs_and_modes)
{
    write_bank(3);
    restart("bank.bin");
    type(":knob b\t=4\r:knobs v\t\r-");
    assert_near(heard_db(0, BASS_HZ), -6 - 20.5 + 4, 0.01);
    type(":mode pl\t");
    assert_string_equal(editor->dialog.line.text, "mode Plain ");

    rig_open(tone_controls);
    type(":delete-knob b\t\r");
    assert_message("Deleted knob bass");
}

TEST(a_turn_gives_the_image_that_a_fresh_compile_gives)
{
    static eq_compiled fresh;
    eq_error error;
    rng random = {17};
    rig_open(tone_controls);
    type(":loudness 80\r3:knob hum\r@");
    for (int i = 0; i < 30; i++) {
        press_times((eq_keystroke) "jk"[rng_below(&random, 2)], 1);
        press_times((eq_keystroke) "-+"[rng_below(&random, 2)], 1 + (int)rng_below(&random, 3));
        assert_true(eq_compile(preset, &preset->target, 1, &fresh, &error));
        assert_true(eq_image_equal(&fresh.image, &editor->draft.built->image));
    }
    assert_true(editor->draft.revision > 30);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(the_panel_lists_each_knob_with_its_value_and_bands),
        RIG_TEST(a_turn_changes_nothing_but_the_position_in_any_way_of_listening),
        RIG_TEST(arrows_and_typed_values_turn_a_knob_within_its_range),
        RIG_TEST(the_steps_of_one_knob_are_one_step_of_undo),
        RIG_TEST(the_mouse_sets_drags_and_scrolls_a_bar),
        RIG_TEST(editing_a_moved_field_turns_the_knob_for_all_its_bands),
        RIG_TEST(a_knob_is_added_with_a_band_or_around_one),
        RIG_TEST(every_key_of_a_knob_can_be_typed_in_the_panel),
        RIG_TEST(a_renamed_knob_keeps_its_comments_also_through_an_undo),
        RIG_TEST(no_edit_of_a_band_is_blocked_by_its_knob),
        RIG_TEST(a_fit_and_a_paste_keep_the_knobs_and_their_bands),
        RIG_TEST(a_reload_leaves_the_volume_unless_the_file_moves_it),
        RIG_TEST(a_lost_session_gives_back_its_knobs_and_limiters),
        RIG_TEST(the_knobs_of_a_blob_turn_but_cannot_be_edited),
        RIG_TEST(knobs_stay_where_they_are_through_modes_and_reloads_of_a_bank),
        RIG_TEST(tab_completes_the_names_of_knobs_and_modes),
        RIG_TEST(a_turn_gives_the_image_that_a_fresh_compile_gives),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
