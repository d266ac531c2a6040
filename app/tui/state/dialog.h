/* Where keys go, and the dialog that is open: a prompt, a yes-or-no question, the help or a
 * progress line. */
#ifndef APP_TUI_STATE_DIALOG_H
#define APP_TUI_STATE_DIALOG_H

#include "app/format/document.h"
#include "app/tui/base/line_edit.h"
#include "app/tui/base/path.h"

typedef struct eq_action eq_action; /* app/tui/action/action.h */

typedef enum {
    EQ_MODE_EDIT,
    EQ_MODE_PROMPT,
    EQ_MODE_QUESTION,
    EQ_MODE_HELP,
    EQ_MODE_ABX,
    EQ_MODE_BUSY, /* a long action is running, and keys are queued */
} eq_mode;

/* What the user can confirm. */
enum {
    EQ_CONFIRM_LOSS = 1 << 0,  /* losing edits, or overwriting a file */
    EQ_CONFIRM_FAULT = 1 << 1, /* exporting a faulty design */
    EQ_CONFIRM_HOLD = 1 << 2,  /* making the change that was last held */
};

/* One use of an action. */
typedef struct {
    const eq_action *action;
    const char *argument; /* NULL when none was given */
    unsigned confirmed;   /* EQ_CONFIRM_ bits */
} eq_call;

/* Adds the completions of the last word of `line`. The action's argument begins at `start`. */
typedef void eq_completer(const eq_action *action, const char *line, size_t start,
                          eq_candidates *found);

typedef enum {
    EQ_PROMPT_PLAIN,   /* up and down cycle through the completions */
    EQ_PROMPT_COMMAND, /* up and down step through the command history */
    EQ_PROMPT_PICKER,  /* up and down choose a file */
    EQ_PROMPT_EXPORT,  /* up and down choose a format */
} eq_prompt_kind;

typedef struct {
    eq_prompt_kind kind;
    const eq_table *choices; /* the valid answers, or NULL */
    eq_completer *complete;  /* used without `choices` */
} eq_prompt;

typedef struct {
    eq_mode mode;
    char text[640]; /* the prompt's label, the question, or the progress */

    /* The call that an answer to the prompt, or a yes to the question, runs. */
    const eq_action *action;
    eq_line line; /* the argument */
    unsigned confirmed;

    /* A yes to a held change must be deliberate. */
    unsigned long question_count; /* tells one question from the next */
    bool is_about_hold;
    double yes_counts_from_s;
    bool is_too_soon;     /* for the key that is being handled to be a yes */
    bool has_ignored_yes; /* to this question */

    eq_prompt prompt;
    char suggestion[EQ_LINE_SIZE]; /* the answer if the line is left empty */
    eq_candidates candidates;
    eq_line_history commands;
    eq_path picker_folder; /* where the picker last opened a file */

    int help_page;         /* may be out of range: the pages wrap round */
    bool help_shows_notes; /* in place of the keys */
} eq_dialog;

void eq_dialog_free(eq_dialog *dialog);

/* For EQ_MODE_EDIT and EQ_MODE_ABX, which have no dialog to set up. */
void eq_dialog_set_mode(eq_dialog *dialog, eq_mode mode);

void eq_dialog_show_help(eq_dialog *dialog, bool shows_notes);
void eq_dialog_turn_page(eq_dialog *dialog, int step);

/* `done` runs from 0 to 1. */
void eq_dialog_show_progress(eq_dialog *dialog, const char *activity, double done);

/* Asks whether to run `call` again with the bit `confirmation` added. Returns true, so that an
 * action can return the result: asking is no failure. */
EQ_PRINTF(4)
bool eq_dialog_confirm(eq_dialog *dialog, const eq_call *call, unsigned confirmation,
                       const char *format, ...);

/* Asks for the argument of `action`. */
void eq_dialog_open_prompt(eq_dialog *dialog, const eq_action *action, eq_prompt prompt,
                           const char *label, const char *suggestion);

/* Whether the open dialog asks about a held change. */
bool eq_dialog_asks_about_hold(const eq_dialog *dialog);

/* Call for every key in any mode, before it is handled. A held change takes no yes that repeats a
 * `y`, or that closely follows a key that was not meant for the question: `y` is also a key of the
 * workbench, and a letter of commands that the user may go on typing. */
void eq_dialog_record_key(eq_dialog *dialog, eq_keystroke key, double now_s);

/* Keeps a yes to a held change from counting for a moment, since input has come that cannot be an
 * answer to it. */
void eq_dialog_defer_yes(eq_dialog *dialog, double now_s);

/* Handles a key in a prompt or a question. Returns true if the dialog has closed with a call to
 * run. */
bool eq_dialog_press(eq_dialog *dialog, eq_keystroke key);

/* Inserts text with no control characters at the prompt's cursor. Returns false, and inserts
 * nothing, if it does not fit. */
bool eq_dialog_insert(eq_dialog *dialog, const char *text);

/* Puts a clicked candidate on the line. In the picker, the first click selects a file and the next
 * one answers with it. Returns true if the dialog has closed with a call to run. */
bool eq_dialog_click_candidate(eq_dialog *dialog, size_t index);

/* The format that the export prompt now asks for, or NULL. */
const eq_format *eq_dialog_format(const eq_dialog *dialog);

/* Rewrites the export prompt's line so that it asks for `format`. */
void eq_dialog_choose_format(eq_dialog *dialog, const eq_format *format);

/* Parses a format's name at the start of `*typed`, and moves `*typed` to the path after it. Returns
 * NULL if the text starts with no such name. */
const eq_format *eq_parse_format_prefix(const char **typed);

#endif
