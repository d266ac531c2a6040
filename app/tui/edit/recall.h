/* The commands that have been typed. */
#ifndef APP_TUI_EDIT_RECALL_H
#define APP_TUI_EDIT_RECALL_H

#include "app/tui/base/line_edit.h"

enum {
    EQ_RECALLED_LINES = 200
};

/* All zero holds none. */
typedef struct {
    char *lines[EQ_RECALLED_LINES]; /* the newest first, and none twice */
    size_t count;
    size_t depth;  /* how far back the line on show is; 0 for the one being typed */
    eq_line draft; /* that one */
} eq_recall;

/* Without the memory for it, the line is not kept. */
void eq_recall_add(eq_recall *recall, const char *text);

/* Shows the next older or newer line that starts with what had been typed. */
void eq_recall_step(eq_recall *recall, bool is_older, eq_line *line);

void eq_recall_free(eq_recall *recall);

#endif
