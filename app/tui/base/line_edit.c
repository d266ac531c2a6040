#include "app/tui/base/line_edit.h"

#include <stdio.h>
#include <string.h>

bool eq_continues_character(char byte)
{
    return ((unsigned char)byte & 0xc0) == 0x80;
}

static size_t character_before(const eq_line *line)
{
    size_t at = line->cursor;
    while (at > 0 && eq_continues_character(line->text[--at]))
        continue;
    return at;
}

static size_t character_after(const eq_line *line)
{
    size_t at = line->cursor;
    while (line->text[at] && eq_continues_character(line->text[++at]))
        continue;
    return at;
}

/* The start of the word, or the part of a path, before the cursor. */
static size_t word_before(const eq_line *line)
{
    size_t at = line->cursor;
    while (at > 0 && strchr(" /", line->text[at - 1]))
        at--;
    while (at > 0 && !strchr(" /", line->text[at - 1]))
        at--;
    return at;
}

static void erase(eq_line *line, size_t from, size_t to)
{
    memmove(line->text + from, line->text + to, strlen(line->text + to) + 1);
    line->cursor = from;
}

static void insert(eq_line *line, char byte)
{
    if (strlen(line->text) + 1 == sizeof line->text)
        return;
    char *at = line->text + line->cursor++;
    memmove(at + 1, at, strlen(at) + 1);
    *at = byte;
}

void eq_line_set(eq_line *line, const char *text)
{
    snprintf(line->text, sizeof line->text, "%s", text);
    line->cursor = strlen(line->text);
}

void eq_line_press(eq_line *line, eq_keystroke key)
{
    if (key == EQ_KEY_LEFT)
        line->cursor = character_before(line);
    else if (key == EQ_KEY_RIGHT)
        line->cursor = character_after(line);
    else if (key == EQ_KEY_HOME || key == EQ_CTRL('A'))
        line->cursor = 0;
    else if (key == EQ_KEY_END || key == EQ_CTRL('E'))
        line->cursor = strlen(line->text);
    else if (key == EQ_KEY_BACKSPACE)
        erase(line, character_before(line), line->cursor);
    else if (key == EQ_KEY_DELETE)
        erase(line, line->cursor, character_after(line));
    else if (key == EQ_CTRL('W'))
        erase(line, word_before(line), line->cursor);
    else if (key == EQ_CTRL('U'))
        erase(line, 0, line->cursor);
    else if (key == EQ_CTRL('K'))
        erase(line, line->cursor, strlen(line->text));
    else if (key >= ' ' && key <= 0xff)
        insert(line, (char)key);
}
