/* Everything that the user can do, as one table. Keys, the command line, the footer and the help
 * screen are all made from it. */
#ifndef EQ_ACTION_H
#define EQ_ACTION_H

#include "app/tui/edit/editor.h"

/* One use of an action. */
typedef struct {
    const eq_action *action;
    const char *argument; /* NULL when none was given */
    unsigned consents;    /* the EQ_CONSENT_ bits that the user has given */
} eq_call;

typedef bool eq_handler(eq_editor *editor, const eq_call *call, eq_error *error);

enum {
    EQ_MAX_ACTION_KEYS = 9
};

struct eq_action {
    eq_choice id;
    eq_keystroke keys[EQ_MAX_ACTION_KEYS + 1]; /* the usual one first; EQ_KEY_NONE ends them */
    eq_handler *run;
    eq_handler *run_on_target, *run_on_outputs; /* in its place while that panel is open, or NULL */

    const char *argument_name; /* NULL if it takes none */
    const char *alias;         /* a second name on the command line */
    const char *section;       /* starts a part of the help screen */

    /* Neighbours with the same hint share it: "g/G gain". The footer has room for the lowest
     * ranks. */
    const char *hint;
    int hint_rank;

    bool key_is_argument;
    bool is_one_step_when_held;

    /* For handlers that several rows share. */
    bool is_fine;
    const char *field; /* or setting; NULL: the selected one */
    int step;
    eq_panel panel;
};

extern const eq_table eq_actions;

/* NULL for a key that does nothing. */
const eq_action *eq_action_of_key(eq_keystroke key);

/* The first action that has this handler. */
const eq_action *eq_action_of_handler(eq_handler *run);

/* What the action does as things stand. */
eq_handler *eq_action_handler(const eq_action *action, const eq_editor *editor);

/* Runs the action. A failure goes to the status line. */
void eq_action_run(eq_editor *editor, const eq_call *call);

/* Takes a key in any mode. `now_s` is on a clock that never goes back. */
void eq_editor_press(eq_editor *editor, eq_keystroke key, double now_s);

#endif
