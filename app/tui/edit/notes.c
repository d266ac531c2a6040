#include "app/tui/edit/notes.h"

#include <stdio.h>

#include "app/tui/base/path.h"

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
    for (size_t i = 0; path && i < notes->count && i < EQ_MAX_NOTES; i++)
        eq_drop_folder(notes->texts[i], path);
}
