/* A line of UTF-8 being typed, with the usual editing keys. */
#ifndef APP_TUI_BASE_LINE_EDIT_H
#define APP_TUI_BASE_LINE_EDIT_H

#include <stddef.h>

#include "app/tui/base/input.h"

enum {
    EQ_LINE_SIZE = 4096
};

typedef struct {
    char text[EQ_LINE_SIZE];
    size_t cursor; /* in bytes */
} eq_line;

/* Leaves the cursor at the end. */
void eq_line_set(eq_line *line, const char *text);

void eq_line_press(eq_line *line, eq_keystroke key);

/* Whether a byte of UTF-8 is not the first of its character. */
bool eq_continues_character(char byte);

#endif
