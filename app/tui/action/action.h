/* Everything that the user can do, as one table. Keys, the command line, the footer and the help
 * screen are all made from it. */
#ifndef APP_TUI_ACTION_ACTION_H
#define APP_TUI_ACTION_ACTION_H

#include "app/tui/state/editor.h"

/* One use of an action. */
typedef struct {
    const eq_action *action;
    const char *argument; /* NULL when none was given */
    unsigned consents;    /* the EQ_CONSENT_ bits that the user has given */
} eq_call;

typedef bool eq_handler(eq_editor *editor, const eq_call *call, eq_error *error);

/* Adds what the last word of `line` might be. The argument begins at `start`. */
typedef void eq_completer(const eq_action *action, const char *line, size_t start,
                          eq_candidates *found);

/* What a prompt shows above its line, and what the arrows do there. */
typedef enum {
    EQ_PROMPT_PLAIN,
    EQ_PROMPT_COMMAND, /* they recall commands */
    EQ_PROMPT_PICKER,  /* they choose a file */
    EQ_PROMPT_EXPORT,  /* they choose a format */
} eq_prompt_kind;

enum {
    EQ_MAX_ACTION_KEYS = 9
};

struct eq_action {
    eq_choice id;
    eq_keystroke keys[EQ_MAX_ACTION_KEYS + 1]; /* the usual one first; EQ_KEY_NONE ends them */
    eq_handler *run;
    eq_handler *run_in[EQ_PANELS]; /* in its place while that panel is open, or NULL */

    const char *argument_name; /* NULL if it takes none */
    const char *alias;         /* a second name on the command line */
    const char *section;       /* starts a part of the help screen */

    const char *hint; /* a row of eq_hints; neighbours share one, as in "g/G gain" */

    /* What completes its argument. */
    eq_completer *complete; /* NULL: one of `choices`, a path, or the one and then the other */
    const eq_table *choices;
    eq_prompt_kind prompt;
    bool takes_path;

    bool key_is_argument;
    bool is_one_step_when_held;
    bool works_in_any_mode;

    /* For handlers that several rows share. */
    bool is_fine;
    const char *field; /* or setting; NULL: the selected one */
    int step;
    eq_panel panel;
};

extern const eq_table eq_actions;
extern const eq_table eq_abx_actions; /* in place of those during a blind test */

/* What the footer may offer, the most needed first. */
typedef struct {
    eq_choice id;
    bool (*matters)(const eq_editor *editor); /* NULL: always */
} eq_hint;

extern const eq_table eq_hints;

/* NULL for a key that does nothing. */
const eq_action *eq_action_in(const eq_table *table, eq_keystroke key);
const eq_action *eq_action_of_key(eq_keystroke key);

/* By its name or its alias, or NULL. */
const eq_action *eq_action_named(const char *name);

/* The usual key of the first action with this handler. There must be one. */
eq_keystroke eq_key_of(eq_handler *run);

/* What the action does as things stand. */
eq_handler *eq_action_handler(const eq_action *action, const eq_editor *editor);

/* Runs the action. A failure goes to the status line. */
void eq_action_run(eq_editor *editor, const eq_call *call);

/* Takes a key in any mode. `now_s` is on a clock that never goes back. */
void eq_editor_press(eq_editor *editor, eq_keystroke key, double now_s);

#endif
