/* Pasting paths, filter text and anything else. */
#include <stdio.h>
#include <string.h>

#include "tests/tui/rig.h"

static const char apo[] = "Preamp: -4 dB\nFilter 1: ON PK Fc 100 Hz Gain 4 dB Q 2\n"
                          "Filter 2: ON PK Fc 5000 Hz Gain -5 dB Q 3\n";

TEST(a_path_opens_however_it_is_quoted)
{
    static const char *const forms[] = {
        "it's 5%.ini",
        "  it's 5%.ini \n",
        "it\\'s\\ 5%.ini ",
        "\"it's 5%.ini\"",
        "'it'\\''s 5%.ini' ",
        "~/it's 5%.ini",
        "file://@/it%27s%205%25.ini\n",
        "'file://localhost@/it%27s%205%25.ini'",
        "FILE:@/it's 5%.ini",
    };
    write_file("it's 5%.ini", peak_preset(5));
    for (size_t i = 0; i < EQ_COUNT(forms); i++) {
        char text[256]; /* @ stands for the folder */
        const int before = (int)strcspn(forms[i], "@");
        const bool has_folder = forms[i][before] == '@';
        snprintf(text, sizeof text, "%.*s%s%s", before, forms[i], has_folder ? getenv("HOME") : "",
                 forms[i] + before + has_folder);
        rig_open(three_bands);
        paste(text);
        assert_gain(5);
    }
}

TEST(a_pasted_preset_asks_about_unsaved_edits)
{
    write_file("a.ini", peak_preset(5));
    write_file("b.ini", peak_preset(6));
    rig_open(three_bands);
    type("G");
    paste("a.ini");
    assert_contains(screen(80, 24), "Drop them and open a.ini?");
    paste("y");
    paste("b.ini\n");
    assert_gain(4);
    type("y");
    assert_gain(5);

    paste("'b.ini' 'a.ini'\na.ini");
    assert_gain(6);
    assert_message("first of the 3 pasted files");
}

TEST(what_is_neither_a_file_nor_filters_changes_nothing)
{
    static const char *const pastes[][2] = {
        {"data/song.wav\n", "there is no file data/song.wav"},
        {"a.ini dsq", "there is no file"},
        {"'a.ini", "there is no file"},
        {"file://elsewhere/tmp", "there is no file"},
        {"file:a.ini%00", "ignored"},
        {"speech", "there is no file"},
        {"dd\n:w!\n:q!\n", "not a preset"},
        {"[band 1]\ntype = paek\n", "paste:2: "},
        {"[preset]\npreamp = 12\n", "no filters"},
        {" \n", "empty"},
    };
    write_file("a.ini", peak_preset(5));
    rig_open(three_bands);
    const unsigned long revision = editor->draft.revision;
    for (size_t i = 0; i < EQ_COUNT(pastes); i++) {
        paste(pastes[i][0]);
        assert_message(pastes[i][1]);
        assert_true(editor->draft.revision == revision && editor->dialog.mode == EQ_MODE_EDIT);
    }
    type(":paste\r");
    assert_message("no filters have been pasted");
}

TEST(filters_replace_the_bands_after_a_yes_and_keep_the_target)
{
    write_file("mine.ini", "[preset]\nname = Mine\n[target]\nrate = 96000\n"
                           "; the desk\n[band 1]\ntype = peak\nfreq = 200\ngain = -1\n");
    restart("mine.ini");
    paste(apo);
    assert_contains(screen(80, 24), "Import 2 pasted bands (apo) in place of your 1");
    assert_gain(-1);
    type("y");
    assert_int_equal(preset->band_count, 2);
    assert_near(heard_db(0, 100), 0, 0.01);
    assert_true(preset->target.rate_hz == 96000 && strcmp(preset->name, "Mine") == 0);
    assert_true(editor->draft.has_unsaved_edits);
    type("u");
    assert_false(editor->draft.has_unsaved_edits);

    /* The pasted band is on the line of the file's band, and must not take its comment. */
    paste("\n\n[target]\nrate = 44100\n\n[band 1]\ntype = notch\nfreq = 50\n");
    type("ys");
    assert_int_equal(preset->target.rate_hz, 44100);
    assert_null(strstr(read_file("mine.ini"), "the desk"));
}

TEST(loud_filters_are_held_like_any_edit)
{
    rig_open(three_bands);
    paste("Filter: ON PK Fc 1000 Hz Gain 20 dB Q 1\n");
    type("y");
    assert_contains(editor->dialog.text, "louder");
    paste("y");
    assert_near(heard_db(0, 1000), -3, 0.01);
    type("y");
    assert_near(heard_db(0, 1000), 20, 0.01);
}

TEST(filters_can_be_added_instead)
{
    rig_open(three_bands);
    paste(apo);
    type("n");
    assert_int_equal(preset->band_count, 3);
    type(":paste add\r");
    assert_true(preset->band_count == 5 && preset->preamp_db == -6 && editor->selection.row == 3);
    assert_message("without the pasted preamp");

    paste("Copy: R=L\nFilter: ON HP Fc 2000 Hz\n");
    type("n:paste add\r");
    assert_message("can only replace");
}

TEST(a_paste_keeps_the_outputs_and_tells_what_it_lost)
{
    rig_open("[channel 2]\nsource = 1\ndelay = 1\nprotect = 1k\n"
             "[band 1]\ntype = highpass\nfreq = 2000\n");
    paste("Filter: ON HP Fc 3000 Hz\n");
    type("y");
    const eq_route *route = &preset->routes[1];
    assert_true(preset->bands[0].freq_hz == 3000 && route->source.gains[0] == 1 &&
                route->delay_ms == 1);
    paste("Delay: 2 ms\nFilter: ON HP Fc 2500 Hz\n");
    type("y");
    assert_true(route->delay_ms == 2 && route->protect_hz == 1000);

    rig_open(three_bands);
    paste("[preset]\nincomplete = a convolution\n[band 1]\ntype = notch\nfreq = 50\n");
    type("n:paste add\r");
    assert_string_equal(preset->incomplete.what, "a convolution");
}

TEST(an_imports_warnings_are_counted_and_kept)
{
    rig_open(three_bands);
    paste("Convolution: room.wav\nFilter: ON PK Fc 1000 Hz Gain -3 dB Q 2\n");
    assert_contains(editor->dialog.text, "warning");
    type("y");
    assert_contains(editor->draft.notes.texts[0], "Convolution");
}

TEST(quantized_coefficients_replace_the_document)
{
    rig_open(peak_preset(-5));
    type("ea.json\rG");
    paste(read_file("a.json"));
    assert_contains(editor->dialog.text, "drop the unsaved edits");
    type("y");
    assert_true(preset->is_quantized);
    assert_near(heard_db(0, 1000), -5, 0.01);
    paste(apo);
    type("y");
    assert_int_equal(preset->band_count, 2);
}

TEST(a_prompt_takes_a_paste_as_text)
{
    rig_open(three_bands);
    type(":name ab");
    press_after(1, EQ_KEY_LEFT);
    paste("\nKüche\tq\nw\n");
    assert_int_equal(editor->dialog.mode, EQ_MODE_PROMPT);
    assert_string_equal(editor->dialog.line.text, "name aKüche q wb");

    char endless[EQ_LINE_SIZE] = "";
    paste(memset(endless, 'x', sizeof endless - 4));
    assert_string_equal(editor->dialog.line.text, "name aKüche q wb");
    assert_message("too long");

    write_file("a b.ini", peak_preset(5));
    type("\033o");
    paste("'a b.ini' \n");
    assert_gain(3);
    type("\r");
    assert_gain(5);
}

TEST(a_blind_test_ignores_a_paste_and_the_help_gives_way)
{
    rig_open(three_bands);
    type(":abx f64 spdp\r");
    paste(apo);
    assert_int_equal(editor->dialog.mode, EQ_MODE_ABX);
    type("q?");
    paste(apo);
    assert_int_equal(editor->dialog.mode, EQ_MODE_QUESTION);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(a_path_opens_however_it_is_quoted),
        RIG_TEST(a_pasted_preset_asks_about_unsaved_edits),
        RIG_TEST(what_is_neither_a_file_nor_filters_changes_nothing),
        RIG_TEST(filters_replace_the_bands_after_a_yes_and_keep_the_target),
        RIG_TEST(loud_filters_are_held_like_any_edit),
        RIG_TEST(filters_can_be_added_instead),
        RIG_TEST(a_paste_keeps_the_outputs_and_tells_what_it_lost),
        RIG_TEST(an_imports_warnings_are_counted_and_kept),
        RIG_TEST(quantized_coefficients_replace_the_document),
        RIG_TEST(a_prompt_takes_a_paste_as_text),
        RIG_TEST(a_blind_test_ignores_a_paste_and_the_help_gives_way),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
