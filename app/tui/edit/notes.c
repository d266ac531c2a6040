#include "app/tui/edit/notes.h"

#include <stdio.h>
#include <string.h>

#include "app/tui/edit/transport.h"

static void warn(void *context, const char *text)
{
    eq_notes *notes = context;
    if (notes->count < EQ_MAX_NOTES)
        snprintf(notes->texts[notes->count], sizeof notes->texts[0], "%s", text);
    notes->count++;
}

eq_warner eq_notes_warner(eq_notes *notes)
{
    return (eq_warner){warn, notes};
}

void eq_notes_shorten(eq_notes *notes, const char *path)
{
    size_t length = path ? (size_t)(eq_file_name(path) - path) : 0;
    for (size_t i = 0; length > 0 && i < notes->count && i < EQ_MAX_NOTES; i++) {
        char *text = notes->texts[i];
        if (strncmp(text, path, length) == 0)
            memmove(text, text + length, strlen(text + length) + 1);
    }
}
