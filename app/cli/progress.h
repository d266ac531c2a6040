/* A progress bar on standard error. It shows only when that is a terminal. */
#ifndef APP_CLI_PROGRESS_H
#define APP_CLI_PROGRESS_H

#include <stddef.h>

#include "engine/base/error.h"

typedef struct {
    bool is_wanted;
    int shown_width; /* 0 while the line is blank */
    double started_at_s, shown_at_s;
} eq_progress;

eq_progress eq_progress_start(void);

/* Cheap enough for every block. `total_s` is negative when unknown. */
void eq_progress_show(eq_progress *progress, double done_s, double total_s);

/* For work that has no length in seconds: `done` is 0 to 1. Quick work shows nothing. */
void eq_progress_show_share(eq_progress *progress, double done);

/* For many files: `done` is the share of all their audio. */
void eq_progress_show_files(eq_progress *progress, double done, size_t ended_count,
                            size_t file_count);

/* Blanks the line, for a message or for the prompt. */
void eq_progress_hide(eq_progress *progress);

/* Prints warnings without the bar in their way. */
eq_warner eq_progress_warner(eq_progress *progress);

#endif
