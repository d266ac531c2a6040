/* A bracketed paste. The input is what a terminal sends after the start marker. */
#include <string.h>

#include "app/tui/term/paste_reader.h"
#include "tests/fuzz/fuzz.h"
#include "tests/tui/rig.h"

/* Feeds pieces of up to `step` bytes, and gives the count of bytes that the paste took. */
static eq_paste read_paste(const char *bytes, size_t size, size_t step, size_t *used)
{
    eq_paste_reader reader = {0};
    *used = 0;
    for (size_t count; *used < size && (count = eq_paste_reader_room(&reader)) > 0;
         *used += count) {
        count = count < step ? count : step;
        count = count < size - *used ? count : size - *used;
        eq_paste_reader_feed(&reader, bytes + *used, count);
    }
    return eq_paste_reader_finish(&reader);
}

/* The offset after the first end marker, or 0 if there is none. */
static size_t find_end(const char *bytes, size_t size)
{
    const size_t length = strlen(EQ_PASTE_END);
    for (size_t end = length; end <= size; end++)
        if (memcmp(bytes + end - length, EQ_PASTE_END, length) == 0)
            return end;
    return 0;
}

static eq_paste check_reading(const char *bytes, size_t size)
{
    const size_t end = find_end(bytes, size);
    size_t used, used_singly;
    const eq_paste paste = read_paste(bytes, size, size, &used);
    const eq_paste singly = read_paste(bytes, size, 1, &used_singly);
    REQUIRE(used == (end ? end : size) && used_singly == used);
    REQUIRE(paste.status == singly.status && (paste.status == EQ_PASTE_WHOLE) == !!paste.text);
    REQUIRE(!paste.text || (end && singly.text && strcmp(paste.text, singly.text) == 0));
    for (const char *c = paste.text; c && *c; c++)
        REQUIRE((unsigned char)*c >= ' ' || *c == '\t' || *c == '\n');
    free(singly.text);
    return paste;
}

/* Names a file after the start of the text, and finds it again from its name with escapes. */
static void check_escaped_name(const char *text)
{
    char name[64] = "x", escaped[2 * sizeof name] = "";
    strncat(name, text, strcspn(text, "/\n") % (sizeof name - 3));
    name[strlen(name)] = 'x';
    for (size_t i = 0; name[i]; i++) {
        escaped[2 * i] = '\\';
        escaped[2 * i + 1] = name[i];
    }
    put_file(name, "", 0);
    eq_path path;
    REQUIRE(eq_paste_find_files(escaped, &path) == 1 && strcmp(path.text, name) == 0);
}

static void check_workbench(const eq_paste *paste)
{
    rig_open("[target]\nquant = round\n");
    type("a:");
    const unsigned long revision = editor->draft.revision;
    eq_editor_paste(editor, paste, editor->loop.now_s);
    REQUIRE(editor->dialog.mode == EQ_MODE_PROMPT);
    type("\033");

    /* The unsaved edit makes even a preset's path ask. The second paste is no answer. */
    for (int i = 0; i < 2; i++)
        eq_editor_paste(editor, paste, editor->loop.now_s);
    REQUIRE(editor->draft.revision == revision && !wants_quit());
}

void fuzz_paste(const char *bytes, size_t size)
{
    const eq_paste paste = check_reading(bytes, size);
    REQUIRE(rig_set_up(NULL) == 0);
    write_file("a b.ini", peak_preset(1));
    eq_path path;
    const bool is_file = paste.text && eq_paste_find_files(paste.text, &path) > 0;
    /* The workbench is slow to start, and must stay in the rig's folder. */
    if (paste.text && size % 4 == 0 && !(is_file && strchr(path.text, '/')))
        check_workbench(&paste);
    if (paste.text)
        check_escaped_name(paste.text);
    free(paste.text);
    REQUIRE(rig_tear_down(NULL) == 0);
}
