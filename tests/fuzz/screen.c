/* The workbench's `:` line. Each line of the input is typed there and run, with a player that
 * makes no sound, and every question is answered with yes. */
#include <ctype.h>
#include <string.h>

#include "app/tui/edit/same_preset.h"
#include "tests/fuzz/fuzz.h"
#include "tests/tui/rig.h"

enum {
    MOST_LINES = 8,
    MOST_QUESTIONS = 3,
};

/* Rounding, since a search for the best words takes as long as a thousand commands. */
static const char start[] =
    "[target]\nquant = round\n[band]\ntype = peak\nfreq = 2000\ngain = -3\n";

/* The rig works in an empty folder. A slash after a digit, as in 1/6, cannot lead out of it. */
static bool stays_in_folder(const char *line)
{
    for (const char *slash = line; (slash = strchr(slash, '/')); slash++)
        if (slash == line || !isdigit((unsigned char)slash[-1]))
            return false;
    return true;
}

static void check_screen(int width, int height)
{
    for (const char *c = screen(width, height); *c; c++)
        REQUIRE(*c == '\n' || !iscntrl((unsigned char)*c));
}

/* Each key makes the completions afresh, which is slow, so all but the last of these are put there.
 */
static size_t paste_plain_start(const char *line, size_t size)
{
    char text[sizeof editor->dialog.line.text] = "";
    size_t length = 0;
    for (; length + 1 < size && length + 1 < sizeof text; length++) {
        if (line[length] < ' ' || line[length] > '~')
            break;
        text[length] = line[length];
    }
    eq_line_set(&editor->dialog.line, text);
    return length;
}

/* Control characters edit and complete the line, but only the Enter at its end may run it. */
static void type_line(const char *line, size_t size)
{
    type(":");
    for (size_t i = paste_plain_start(line, size); i < size && editor->mode == EQ_MODE_PROMPT; i++)
        if (line[i] != '\r')
            press_after(0.1, (unsigned char)line[i]);
    if (editor->mode == EQ_MODE_PROMPT && stays_in_folder(editor->dialog.line.text))
        type("\r");
    for (int i = 0; i < MOST_QUESTIONS && editor->mode == EQ_MODE_QUESTION; i++)
        type("y");
}

static void check_undoing(const eq_preset *first)
{
    int step_count = 0;
    for (type("u"); !strstr(editor->message.text, "nothing to undo"); type("u"))
        REQUIRE(++step_count <= MOST_LINES);
    REQUIRE(eq_same_preset(preset, first));
}

void fuzz_screen(const char *bytes, size_t size)
{
    static eq_preset first;
    REQUIRE(rig_set_up(NULL) == 0);
    rig_open(start);
    first = *preset;
    bool has_opened_another = false;

    for (size_t at = 0, count = 0; at < size && count < MOST_LINES; count++) {
        const char *end = memchr(bytes + at, '\n', size - at);
        const size_t length = end ? (size_t)(end - bytes) - at : size - at;
        const eq_document *before = editor->document;
        type_line(bytes + at, length);
        has_opened_another |= editor->document != before;
        at += length + 1;
        if (at >= size)
            check_screen(EQ_LEAST_WIDTH + (int)(size % 64), EQ_LEAST_HEIGHT + (int)(size % 16));
        type("\033\033");
        REQUIRE(editor->mode == EQ_MODE_EDIT);
    }
    if (!editor->document->preset.is_quantized)
        check_saving(editor->document);
    if (!has_opened_another)
        check_undoing(&first);
    REQUIRE(rig_tear_down(NULL) == 0);
}
