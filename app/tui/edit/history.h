/* Undo and redo, without limit. */
#ifndef APP_TUI_EDIT_HISTORY_H
#define APP_TUI_EDIT_HISTORY_H

#include "engine/model/preset.h"

typedef struct eq_undo_step eq_undo_step;

typedef enum {
    EQ_UNDO,
    EQ_REDO,
} eq_history_side;

/* All zero is an empty history. */
typedef struct {
    eq_undo_step *stacks[2];
    bool step_is_open; /* the next edit joins the last one; clear it to start a new step */
} eq_history;

/* A copy of a preset that takes only the room its bands need. NULL on failure. The caller frees it,
 * or gives it to one of the functions below. */
eq_undo_step *eq_undo_step_new(const eq_preset *preset, size_t selected_band, eq_error *error);

/* Notes an edit away from `before`. */
void eq_history_record(eq_history *history, eq_undo_step *before);

/* What undo or redo would bring back; false if there is nothing. */
bool eq_history_peek(const eq_history *history, eq_history_side side, eq_preset *preset,
                     size_t *selected_band);

/* Notes that what eq_history_peek gave has replaced `before`. */
void eq_history_travel(eq_history *history, eq_history_side side, eq_undo_step *before);

void eq_history_clear(eq_history *history);

#endif
