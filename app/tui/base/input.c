#include "app/tui/base/input.h"

#include <stdio.h>

#include "engine/base/limits.h"

static const struct {
    eq_keystroke key;
    const char *name, *symbol;
} names[] = {
    {' ', "Space", NULL},
    {EQ_KEY_TAB, "Tab", NULL},
    {EQ_KEY_SHIFT_TAB, "Shift-Tab", NULL},
    {EQ_KEY_ENTER, "Enter", NULL},
    {EQ_KEY_ESCAPE, "Esc", NULL},
    {EQ_KEY_BACKSPACE, "Backspace", NULL},
    {EQ_KEY_UP, "Up", "↑"},
    {EQ_KEY_DOWN, "Down", "↓"},
    {EQ_KEY_RIGHT, "Right", "→"},
    {EQ_KEY_LEFT, "Left", "←"},
    {EQ_KEY_SHIFT_UP, "Shift-Up", "Shift-↑"},
    {EQ_KEY_SHIFT_DOWN, "Shift-Down", "Shift-↓"},
    {EQ_KEY_SHIFT_RIGHT, "Shift-Right", "Shift-→"},
    {EQ_KEY_SHIFT_LEFT, "Shift-Left", "Shift-←"},
    {EQ_KEY_HOME, "Home", NULL},
    {EQ_KEY_END, "End", NULL},
    {EQ_KEY_PAGE_UP, "PgUp", NULL},
    {EQ_KEY_PAGE_DOWN, "PgDn", NULL},
    {EQ_KEY_DELETE, "Del", NULL},
};

eq_keystroke_text eq_keystroke_name(eq_keystroke key, bool ascii)
{
    eq_keystroke_text name;
    if (key < ' ')
        snprintf(name.text, sizeof name.text, "Ctrl-%c", key + '@');
    else
        snprintf(name.text, sizeof name.text, "%c", key);

    for (size_t i = 0; i < EQ_COUNT(names); i++)
        if (names[i].key == key)
            snprintf(name.text, sizeof name.text, "%s",
                     ascii || !names[i].symbol ? names[i].name : names[i].symbol);
    return name;
}

bool eq_keystroke_cancels(eq_keystroke key)
{
    return key == EQ_KEY_ESCAPE || key == EQ_CTRL('C');
}
