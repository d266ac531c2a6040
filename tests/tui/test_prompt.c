/* Prompts: completion, the command history, the file picker and the export dialog. */
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tests/tui/rig.h"

#define assert_line(expected) assert_string_equal(editor->dialog.line.text, expected)

TEST(tab_completes_commands_keys_values_and_paths)
{
    static const char *const cases[][2] = {
        {"dup\t", "duplicate "},
        {"ga\t", "gain"}, /* before gain-down, which has a key */
        {"ari\tcm\t", "arith cmsis-"},
        {"arith cmsis-\t\t", "arith cmsis-q31"},
        {"set typ\tno\t", "set type notch "},
        {"target.chan\t", "target.channels "},
        {"abx f64 sp\t", "abx f64 spdp "},
        {"open! k\t", "open! küche "},
        {"w ~/küche b\t", "w ~/küche b.ini"},
        {"export min\tl\t", "export minidsp lä"}, /* and not half of a character */
        {"gain 3\t", "gain 3"},
    };
    rig_open(three_bands);
    write_file("küche a.ini", "");
    write_file("küche b.ini", "");
    write_file("lä", "");
    write_file("lö", "");
    for (size_t i = 0; i < EQ_COUNT(cases); i++) {
        type(":");
        type(cases[i][0]);
        assert_line(cases[i][1]);
        type("\033");
    }
    type("hh\rno\t\r");
    assert_string_equal(preset->bands[0].type->id.name, "notch");
}

TEST(the_arrows_recall_commands_that_start_alike)
{
    rig_open(three_bands);
    type(":gain 1\r:freq 500\r:gain 2\r:gain 1\r:g");
    static const struct {
        eq_keystroke key;
        const char *line;
    } steps[] = {
        {EQ_KEY_UP, "gain 1"},   {EQ_KEY_UP, "gain 2"}, {EQ_KEY_UP, "gain 2"},
        {EQ_KEY_DOWN, "gain 1"}, {EQ_KEY_DOWN, "g"},    {EQ_KEY_DOWN, "g"},
        {EQ_KEY_BACKSPACE, ""},  {EQ_KEY_UP, "gain 1"}, {EQ_KEY_UP, "gain 2"},
        {EQ_KEY_UP, "freq 500"},
    };
    for (size_t i = 0; i < EQ_COUNT(steps); i++) {
        press_after(1, steps[i].key);
        assert_line(steps[i].line);
    }
    type("\033");
    for (int i = 0; i < EQ_MAX_HISTORY_LINES + 5; i++) {
        char command[32];
        snprintf(command, sizeof command, ":seek %d\r", i);
        type(command);
    }
    assert_int_equal(editor->dialog.commands.count, EQ_MAX_HISTORY_LINES);
    assert_string_equal(editor->dialog.commands.lines[EQ_MAX_HISTORY_LINES - 1], "seek 5");
}

TEST(the_picker_previews_without_changing_anything)
{
    rig_open(three_bands);
    assert_int_equal(mkdir("sub", 0700), 0);
    write_file("sub/hum.ini", "[preset]\nname = Hum\n[band]\ntype = notch\nfreq = 50\n");
    write_file("sub/broken.ini", "[band]\ntype = peak\nfreq = loud\n");
    write_file("sub/.hidden", "");
    assert_int_equal(mkfifo("sub/pipe", 0600), 0);
    type(":export sub/impulse.wav\ro\r");
    assert_contains(screen(80, 24), "sub/broken.ini:3");
    assert_null(strstr(screen(80, 24), "hidden"));
    assert_null(strstr(screen(80, 24), "pipe"));
    press_after(1, EQ_KEY_DOWN);
    assert_contains(screen(80, 24), "1 band, preamp +0.0 dB, 48 kHz, spdp");
    type("PULS");
    assert_contains(screen(80, 24), "Audio  48 kHz, 1 channel");
    assert_near(heard_db(0, 1000), -3, 0.01);

    type("\027hum\r");
    assert_string_equal(preset->name, "Hum");
    type("o");
    assert_line("sub/");
    screen(80, 24);
    click("../");
    click("../");
    assert_line("");
    type("nonesuch\r");
    assert_message("nonesuch");

    static const char *const files[] = {"sub/hum.ini", "sub/broken.ini",  "sub/.hidden",
                                        "sub/pipe",    "sub/impulse.wav", "sub"};
    for (size_t i = 0; i < EQ_COUNT(files); i++)
        assert_int_equal(remove(files[i]), 0);
}

TEST(a_double_click_opens_the_file_under_it_in_a_long_list)
{
    rig_open(three_bands);
    for (int i = 0; i < 40; i++) {
        char name[32];
        snprintf(name, sizeof name, "eq%02d.ini", i);
        write_file(name, three_bands);
    }
    type("o");
    screen(80, 24);
    const position file = find_text("eq17.ini");
    for (int i = 0; i < 2; i++) {
        mouse_after(0.1, EQ_MOUSE_PRESS, file.x, file.y);
        screen(80, 24);
    }
    assert_int_equal(editor->dialog.mode, EQ_MODE_EDIT);
    assert_string_equal(editor->draft.document->path, "eq17.ini");
}

TEST(a_snapshot_of_one_file_takes_no_comments_from_another)
{
    rig_open(three_bands);
    write_file("bass.ini", "[preset]\n# more bass\n[band]\ntype = peak\nfreq = 80\n");
    write_file("hum.ini", "[preset]\n# mains hum\n[band]\ntype = notch\nfreq = 50\n");
    type(":open bass.ini\rA:open hum.ini\rEs");
    assert_message("1 removed band took its comments");
    type("Es");
    assert_null(strstr(editor->message.text, "removed"));
}

TEST(the_export_dialog_shows_the_verdict_and_the_formats)
{
    rig_open(three_bands);
    type("e");
    assert_contains(screen(80, 24), "still running");
    analyse();
    assert_contains(screen(80, 24), "fit to flash");
    assert_contains(screen(80, 24), "▸blob");
    type("my eq");
    static const char *const lines[] = {"my eq.hex", "my eq.h", "cmsis my eq.h", "my eq.json"};
    for (size_t i = 0; i < EQ_COUNT(lines); i++) {
        press_after(1, EQ_KEY_DOWN);
        assert_line(lines[i]);
    }
    type("\r");
    assert_int_equal(access("my eq.json", F_OK), 0);

    type(":arith cmsis-q15\re");
    analyse();
    assert_contains(screen(80, 24), "fault: band 3");
    assert_contains(screen(80, 24), "only if you confirm");
}

TEST(the_shipped_presets_are_listed_previewed_and_completed)
{
    rig_open(three_bands);
    type("o");
    assert_contains(screen(80, 24), "stereo-room");
    type("50");
    assert_contains(screen(80, 24), "Hum, 50 Hz");
    type("\r");
    assert_string_equal(preset->name, "Hum, 50 Hz");
    assert_null(editor->draft.document->path);
    type(":open cro\t");
    assert_line("open crossover-2way ");
}

TEST(a_file_hides_a_shipped_preset_but_a_folder_does_not)
{
    rig_open(three_bands);
    assert_int_equal(mkdir("hum-50hz", 0700), 0);
    type(":open hum-50hz\r");
    assert_int_equal(rmdir("hum-50hz"), 0);
    assert_string_equal(preset->name, "Hum, 50 Hz");

    write_file("hum-60hz", three_bands);
    type("ohum-60hz");
    assert_int_equal(editor->dialog.candidates.count, 1);
    type("\r");
    assert_string_equal(preset->name, "Three bands");

    /* Previewing this would wait for a writer. */
    assert_int_equal(mkfifo("loudness", 0600), 0);
    type("oloudness");
    assert_contains(screen(80, 24), "No file here matches");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(tab_completes_commands_keys_values_and_paths),
        RIG_TEST(the_arrows_recall_commands_that_start_alike),
        RIG_TEST(the_picker_previews_without_changing_anything),
        RIG_TEST(a_double_click_opens_the_file_under_it_in_a_long_list),
        RIG_TEST(a_snapshot_of_one_file_takes_no_comments_from_another),
        RIG_TEST(the_export_dialog_shows_the_verdict_and_the_formats),
        RIG_TEST(the_shipped_presets_are_listed_previewed_and_completed),
        RIG_TEST(a_file_hides_a_shipped_preset_but_a_folder_does_not),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
