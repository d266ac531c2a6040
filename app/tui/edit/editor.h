/* The state of the workbench. It knows nothing of terminals: actions change it, and panes read it.
 *
 * Every change to the preset or the sound goes through the functions here. Each one first builds
 * what would be heard, and changes nothing if that fails. */
#ifndef EQ_EDITOR_H
#define EQ_EDITOR_H

#include "app/format/document.h"
#include "app/tui/edit/history.h"
#include "app/tui/edit/line.h"
#include "app/tui/edit/transport.h"

typedef struct eq_action eq_action; /* app/tui/action/action.h */

/* What is heard of the preset. */
typedef struct {
    bool in_target_arith; /* else in f64 */
    bool is_bypassed;
    unsigned channel_count;
} eq_listening;

/* Where keys go. */
typedef enum {
    EQ_MODE_EDIT,
    EQ_MODE_PROMPT,
    EQ_MODE_QUESTION,
    EQ_MODE_HELP,
} eq_mode;

/* An action that waits for its argument, or for a yes. */
typedef struct {
    const eq_action *action;
    char text[512];                /* the prompt or the question */
    eq_line line;                  /* the argument so far */
    char suggestion[EQ_LINE_SIZE]; /* stands in for an empty line */
} eq_dialog;

/* What the next nudge needs to know of those before it. */
typedef struct {
    const void *subject; /* tells one setting from another */
    size_t band;
    double origin; /* see eq_ladder_step */
} eq_nudge_memory;

typedef struct {
    eq_document *document;
    eq_preset saved; /* as it was opened or last saved */
    bool has_unsaved_edits;
    eq_history history;

    eq_chain *built;         /* for the preset's own target and channels, as it would be exported */
    unsigned long revision;  /* counts the changes of `built` */
    eq_chain *spare, *heard; /* room to build in */
    eq_listening listening;
    eq_transport transport;

    size_t band;      /* selected; 0 when there are none */
    size_t field;     /* selected row of eq_fields */
    unsigned channel; /* of `built`, that the graphs show */

    eq_mode mode;
    eq_dialog dialog;
    int help_page;
    eq_message message;

    const eq_action *last_action;
    double last_action_s, now_s;
    eq_nudge_memory nudge;

    /* For the loop that feeds the editor. */
    bool wants_quit, wants_suspend, wants_repaint;
} eq_editor;

/* Owns the document from here on, also on failure. It plays nothing until it is given a source. */
eq_editor *eq_editor_new(eq_document *document, eq_listening listening, const eq_warner *warner,
                         eq_error *error);

/* Closes the player too. Accepts NULL. */
void eq_editor_free(eq_editor *editor);

/* Replaces the document, and forgets the history. Owns it from here on, also on failure. */
bool eq_editor_load(eq_editor *editor, eq_document *document, const eq_warner *warner,
                    eq_error *error);

/* Owns the source from here on, also on failure. `device` matters only for the first source. */
bool eq_editor_play(eq_editor *editor, eq_source *source, const char *device, eq_error *error);

bool eq_editor_listen(eq_editor *editor, eq_listening listening, eq_error *error);

/* Makes `preset` the one that is shown and heard, in a way that can be undone. */
bool eq_editor_edit(eq_editor *editor, const eq_preset *preset, eq_error *error);

/* The same for a change to the selected band. */
bool eq_editor_edit_band(eq_editor *editor, const eq_band *band, eq_error *error);

/* Undoes or redoes one step. */
bool eq_editor_travel(eq_editor *editor, eq_history_side side, eq_error *error);

/* Notes that the preset now is what the file at `path` holds. */
bool eq_editor_mark_saved(eq_editor *editor, const char *path, eq_error *error);

/* Clamps to the bands that there are, and shows a channel that the band is on. */
void eq_editor_select(eq_editor *editor, size_t band);

/* Copies the selected band, or fails when there is none. */
bool eq_editor_get_band(const eq_editor *editor, eq_band *band, eq_error *error);

#endif
