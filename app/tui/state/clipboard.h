/* The clipboard: the filter text that was pasted last, which waits here to be imported. */
#ifndef APP_TUI_STATE_CLIPBOARD_H
#define APP_TUI_STATE_CLIPBOARD_H

#include "engine/base/error.h"

typedef struct {
    char *text; /* NULL until filters are pasted */
} eq_clipboard;

/* Keeps a copy of `text`. */
bool eq_clipboard_set(eq_clipboard *clipboard, const char *text, eq_error *error);
void eq_clipboard_free(eq_clipboard *clipboard);

#endif
