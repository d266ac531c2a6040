/* Asking before a command goes on. */
#ifndef APP_TUI_EDIT_QUESTION_H
#define APP_TUI_EDIT_QUESTION_H

#include "app/tui/state/editor.h"

/* What a yes runs. */
typedef struct {
    const char *command;  /* must outlast the question */
    const char *argument; /* or NULL */
    unsigned consents;    /* EQ_CONSENT_ bits */
} eq_sequel;

/* Returns true, since asking is no failure. */
EQ_PRINTF(3) bool eq_editor_ask(eq_editor *editor, eq_sequel sequel, const char *format, ...);

#endif
