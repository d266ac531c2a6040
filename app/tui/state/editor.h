/* The state of the workbench. It knows nothing of terminals: actions change it, and panes read it.
 *
 * Every change to the preset or the sound goes through the functions here. Each one first builds
 * what would be heard, and changes nothing if that fails. */
#ifndef APP_TUI_STATE_EDITOR_H
#define APP_TUI_STATE_EDITOR_H

#include "app/format/document.h"
#include "app/tui/edit/abx.h"
#include "app/tui/edit/analysis.h"
#include "app/tui/edit/candidates.h"
#include "app/tui/edit/fitting.h"
#include "app/tui/edit/history.h"
#include "app/tui/edit/listening.h"
#include "app/tui/edit/look.h"
#include "app/tui/edit/notes.h"
#include "app/tui/edit/recall.h"
#include "app/tui/edit/spectra.h"
#include "app/tui/edit/transport.h"

typedef struct eq_action eq_action; /* app/tui/action/action.h */
typedef struct eq_keeper eq_keeper; /* app/tui/keep/keeper.h */

/* Where keys go. */
typedef enum {
    EQ_MODE_EDIT,
    EQ_MODE_PROMPT,
    EQ_MODE_QUESTION,
    EQ_MODE_HELP,
    EQ_MODE_ABX,
    EQ_MODE_BUSY, /* nowhere yet: an action is at work, and dialog.text says at what */
} eq_mode;

/* What the lower graph shows: a row of eq_graphs. */
typedef enum {
    EQ_GRAPH_ERROR,
    EQ_GRAPH_NOISE,
    EQ_GRAPH_PHASE,
    EQ_GRAPH_DELAY,
    EQ_GRAPH_POLES,
    EQ_GRAPH_FIT,
} eq_graph;

extern const eq_table eq_graphs;

/* What lies under the graphs. */
typedef enum {
    EQ_PANEL_BANDS,
    EQ_PANEL_DETAILS, /* of the selected band */
    EQ_PANEL_TARGET,  /* which then takes the keys that select and change */
    EQ_PANEL_OUTPUTS, /* and so does this */
    EQ_PANEL_CURSOR,  /* its readout, over the table; it takes left, right and Enter */
    EQ_PANELS,
} eq_panel;

/* What the user can agree to. */
enum {
    EQ_CONSENT_LOSS = 1 << 0,  /* of edits, or of a file */
    EQ_CONSENT_FAULT = 1 << 1, /* in a design that is exported */
};

/* An action that waits for its argument, or a command that waits for a yes. */
typedef struct {
    const eq_action *action;       /* of a prompt */
    const char *command;           /* of a question: the name of the action that a yes runs */
    unsigned consents;             /* that it then has */
    char text[640];                /* the prompt or the question */
    eq_line line;                  /* the argument so far */
    char suggestion[EQ_LINE_SIZE]; /* stands in for an empty line */
    const eq_table *choices;       /* that the line may name, or NULL */
} eq_dialog;

/* What the next nudge needs to know of those before it. */
typedef struct {
    const void *subject; /* tells one setting from another */
    size_t band;
    double origin; /* see eq_ladder_step */
} eq_nudge_memory;

/* The band as it was before a run of steps through the types. */
typedef struct {
    eq_band origin;
    size_t band;
    unsigned long revision; /* that the last step led to */
} eq_retype_memory;

/* A preset that has been put aside as A or B. */
typedef struct {
    eq_preset preset;
    eq_image image;   /* as built */
    double preamp_db; /* with `auto` resolved */
    unsigned long revision;
} eq_take;

/* The audio that the user brought, while a built-in signal plays in its place. */
typedef struct {
    eq_path path;        /* empty if there is none to go back to */
    eq_source_info info; /* without its name */
    double position_s;
    const eq_choice *signal; /* the row of eq_signals that plays, or NULL */
} eq_playlist;

typedef struct {
    eq_document *document;
    eq_preset saved; /* as it was opened or last saved */
    bool has_unsaved_edits;
    eq_history history;
    eq_notes notes;
    eq_keeper *keeper; /* or NULL */

    eq_compiled *built;     /* for the preset's own target and channels, as it would be exported */
    unsigned long revision; /* counts the changes of `built` */
    eq_compiled *spare;     /* room to build in */
    eq_analysis analysis;   /* may be stale: read it through eq_editor_analysis */
    eq_take *takes[2];      /* the snapshots A and B; NULL until they are taken */
    eq_listening listening;
    eq_programme *heard;
    eq_transport transport;
    eq_playlist playlist;
    eq_spectra spectra;
    eq_abx *abx; /* in that mode, or else NULL */
    eq_fitting fitting;

    size_t band;      /* selected row of the table; 0 when there are none */
    size_t field;     /* selected row of eq_fields */
    unsigned channel; /* of `built`, that the graphs show */
    size_t setting;   /* selected row of eq_settings */
    unsigned output;  /* selected in the outputs panel; it need not exist yet */
    size_t route_key; /* selected row of eq_route_keys */
    eq_graph graph;
    eq_panel panel;
    eq_look look;
    double followed_hz; /* the focus, when the graphs were last moved to show it */

    eq_mode mode;
    eq_dialog dialog;
    eq_candidates candidates;
    eq_recall recall;
    eq_path browsed; /* the folder that the picker was last in */
    int help_page;
    bool help_shows_notes; /* in place of the keys */
    eq_message message;

    const eq_action *last_action;
    double last_action_s, now_s;
    eq_nudge_memory nudge;
    eq_retype_memory retype;

    /* For the loop that feeds the editor. */
    bool wants_quit, wants_suspend, wants_repaint;

    /* Set by that loop, to keep the screen alive during a long action. False cancels the action. */
    bool (*attend)(void *loop);
    void *loop;
} eq_editor;

/* Owns the document from here on, also on failure. It plays nothing until it is given a source. */
eq_editor *eq_editor_new(eq_document *document, eq_listening listening, const eq_warner *warner,
                         eq_error *error);

/* Closes the player too. Accepts NULL. */
void eq_editor_free(eq_editor *editor);

/* Replaces the document, and forgets the history. Owns it from here on, also on failure. */
bool eq_editor_load(eq_editor *editor, eq_document *document, const eq_warner *warner,
                    eq_error *error);

/* Keeps what opening the document had to say, and puts the first of it on the status line. */
void eq_editor_set_notes(eq_editor *editor, const eq_notes *notes);

/* How many outputs are played. */
unsigned eq_editor_output_count(const eq_editor *editor);

/* Owns the source from here on, also on failure. `device` matters only for the first source. */
bool eq_editor_play(eq_editor *editor, eq_source *source, const char *device, eq_error *error);

bool eq_editor_listen(eq_editor *editor, eq_listening listening, eq_error *error);

/* Catches up with the player, and returns whether anything on the screen has changed. */
bool eq_editor_poll(eq_editor *editor, double now_s);

/* Only reads the player's status, so that the next key sees what this one did to it. */
void eq_editor_catch_up(eq_editor *editor);

/* Has the zoomed graphs and the solo follow the selection. For the end of every action. */
void eq_editor_follow(eq_editor *editor);

/* The frequency that zooming closes in on: the cursor's, or else the selected band's. */
double eq_editor_focus_hz(const eq_editor *editor);

eq_range eq_editor_whole_axis_hz(const eq_editor *editor);

/* The output that the graphs and the spectrum are of. */
unsigned eq_editor_shown_output(const eq_editor *editor);

/* Whether the preset is the same as snapshot 0 or 1. */
bool eq_editor_is_at_take(const eq_editor *editor, size_t index);

/* Leaves the blind test, with its score on the status line. */
void eq_editor_end_abx(eq_editor *editor);

/* Makes `preset` the one that is shown and heard, in a way that can be undone. Its new raw bands
 * are stamped with the rate. */
bool eq_editor_edit(eq_editor *editor, eq_preset *preset, eq_error *error);

/* Undoes or redoes one step. */
bool eq_editor_travel(eq_editor *editor, eq_history_side side, eq_error *error);

/* Notes that the preset now is what the file at `path` holds. */
bool eq_editor_mark_saved(eq_editor *editor, const char *path, eq_error *error);

/* Reads a measurement or a target, and shows it. A NULL `path` unloads. */
bool eq_editor_load_curve(eq_editor *editor, eq_curve_role role, const char *path,
                          const eq_warner *warner, eq_error *error);

/* For a long action to call now and then, with `done` from 0 to 1. False means that the user has
 * cancelled it. */
bool eq_editor_wait(eq_editor *editor, const char *activity, double done);

/* Where a step through the lower graphs leads. The fit is passed over without a measurement. */
eq_graph eq_graph_after(const eq_editor *editor, int step);

/* Clamps to the rows that there are, and keeps to a channel and a field that the band has. */
void eq_editor_select(eq_editor *editor, size_t band);

/* Whether the row of eq_fields is a column, or an extra that the selected band has. */
bool eq_editor_can_select_field(const eq_editor *editor, size_t field);

/* Copies the selected band, or fails when there is none. */
bool eq_editor_get_band(const eq_editor *editor, eq_band *band, eq_error *error);

/* What is known of `built` as it is now; NULL if nothing is yet. */
const eq_analysis *eq_editor_analysis(const eq_editor *editor);

/* Takes the analysis as far as `step_count` steps, here and now. See eq_analyst for the other way.
 */
bool eq_editor_analyse(eq_editor *editor, unsigned step_count, eq_error *error);

#endif
