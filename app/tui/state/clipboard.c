#include "app/tui/state/clipboard.h"

#include <string.h>

bool eq_clipboard_set(eq_clipboard *clipboard, const char *text, eq_error *error)
{
    char *copy = strdup(text);
    if (!copy)
        return eq_fail(error, "out of memory");
    free(clipboard->text);
    clipboard->text = copy;
    return true;
}

void eq_clipboard_free(eq_clipboard *clipboard)
{
    free(clipboard->text);
}
