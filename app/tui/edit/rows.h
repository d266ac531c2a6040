/* The rows of the table, and the stages of the built chain that each stands for. A row is a band,
 * or in a file of stored words, a stage. */
#ifndef APP_TUI_EDIT_ROWS_H
#define APP_TUI_EDIT_ROWS_H

#include "app/tui/state/editor.h"

size_t eq_row_count(const eq_editor *editor);

/* None for a band that is muted or bypassed, or a plain gain. */
typedef struct {
    unsigned channel; /* the one on show, if the band is on it */
    size_t count;
    size_t stages[EQ_MAX_SECTIONS]; /* in running order */
    size_t worst;                   /* the stage with most response error, as far as is known */
} eq_row_stages;

eq_row_stages eq_stages_of_row(const eq_editor *editor, size_t row);

/* The frequency, Q and error of a row's worst stage, the noise of them all, and the highest of
 * their peaks. NaN where there is none. */
typedef struct {
    double freq_hz, q, error_db, noise_dbfs, peak_db;
} eq_row_figures;

/* The row must have a stage. */
eq_row_figures eq_figures_of_row(const eq_report *report, const eq_row_stages *row);

bool eq_finding_is_of_row(const eq_editor *editor, const eq_finding *finding, size_t row);

/* The worst that is known so far. */
eq_severity eq_row_severity(const eq_editor *editor, size_t row);

#endif
