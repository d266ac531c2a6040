/* The warnings that came with opening a preset. They outlast the status line. */
#ifndef APP_TUI_EDIT_NOTES_H
#define APP_TUI_EDIT_NOTES_H

#include <stddef.h>

#include "engine/base/error.h"

enum {
    EQ_MAX_NOTES = 64
};

/* All zero holds none. */
typedef struct {
    size_t count; /* also of those that there was no room for */
    char texts[EQ_MAX_NOTES][640];
} eq_notes;

eq_warner eq_notes_warner(eq_notes *notes);

/* Takes the folder of `path` out of each note. Accepts NULL. */
void eq_notes_shorten(eq_notes *notes, const char *path);

#endif
