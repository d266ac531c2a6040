/* The terminal: the only user of ncurses. There is one at a time. */
#ifndef APP_TUI_TERM_TERMINAL_H
#define APP_TUI_TERM_TERMINAL_H

#include "app/tui/draw/canvas.h"
#include "app/tui/edit/keystroke.h"
#include "app/tui/edit/mouse.h"

typedef struct eq_terminal eq_terminal;

typedef enum {
    EQ_INPUT_NONE,
    EQ_INPUT_KEY,
    EQ_INPUT_MOUSE,
    EQ_INPUT_RESIZE,
    EQ_INPUT_END, /* the terminal has gone */
} eq_input_kind;

typedef struct {
    eq_input_kind kind;
    eq_keystroke key;
    eq_mouse mouse;
} eq_event;

/* Takes up the user's character set, and nothing else of the locale, so that numbers keep their
 * point. Returns whether it is UTF-8. It changes the environment: call it before any thread
 * starts. */
bool eq_terminal_prepare(void);

/* Takes over the terminal that TERM describes. The streams stay the caller's. NULL on failure. */
eq_terminal *eq_terminal_open(FILE *in, FILE *out, eq_error *error);

/* Leaves the terminal as it was found. Accepts NULL. */
void eq_terminal_close(eq_terminal *terminal);

eq_rect eq_terminal_area(const eq_terminal *terminal);

bool eq_terminal_has_colour(const eq_terminal *terminal);

/* Sends what differs from the last canvas shown. */
bool eq_terminal_show(eq_terminal *terminal, const eq_canvas *canvas, eq_error *error);

/* Has the next eq_terminal_show send everything. */
void eq_terminal_forget(eq_terminal *terminal);

/* A SIGTSTP from outside stops the process here, and then reads as a resize. */
eq_event eq_terminal_read(eq_terminal *terminal, int wait_ms);

/* Stops the job, as Ctrl-Z does in a shell, and returns when it is continued. */
void eq_terminal_suspend(eq_terminal *terminal);

#endif
