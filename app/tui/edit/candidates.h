/* What the end of a line that is being typed might become. */
#ifndef APP_TUI_EDIT_CANDIDATES_H
#define APP_TUI_EDIT_CANDIDATES_H

#include "app/tui/base/line_edit.h"
#include "engine/base/table.h"

typedef struct {
    char *name;          /* a folder's ends in a slash */
    const char *summary; /* NULL for a file or a folder */
    int rank;            /* the lowest are listed first */
} eq_candidate;

/* All zero holds none. One that there is no memory for is left out. */
typedef struct {
    eq_candidate *list;
    size_t count, capacity;
    size_t start;    /* of the text that they would replace, in the line */
    size_t selected; /* `count` or more for none */
} eq_candidates;

void eq_candidates_clear(eq_candidates *found);

/* Add one choice, or the rows of a table, if their names start with `line` from `start` on. */
void eq_candidates_add_choice(eq_candidates *found, const eq_choice *choice, const char *line,
                              size_t start);
void eq_candidates_add_choices(eq_candidates *found, const eq_table *table, const char *line,
                               size_t start);

/* The same for the files and folders of a path, in the order of a listing. With `is_loose`, a name
 * may hold the text anywhere, and the folder above is among them. */
void eq_candidates_add_files(eq_candidates *found, const char *line, size_t start, bool is_loose);

/* The same for the presets that open by name. */
void eq_candidates_add_shipped(eq_candidates *found, const char *line, size_t start, bool is_loose);

/* NULL if none is. */
const eq_candidate *eq_candidates_selected(const eq_candidates *found);

bool eq_candidate_is_folder(const eq_candidate *candidate);

/* How many bytes all their names start with, in whole characters. */
size_t eq_candidates_common_length(const eq_candidates *found);

/* Replaces the end of the line by the first `length` bytes of a candidate's name. */
void eq_candidates_put(const eq_candidates *found, size_t index, size_t length, eq_line *line);

#endif
