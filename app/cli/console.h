/* What commands print for a person: messages and the progress bar on standard error, and questions
 * on the terminal. Control characters in a message are replaced, so that a file's name cannot send
 * escape codes. */
#ifndef APP_CLI_CONSOLE_H
#define APP_CLI_CONSOLE_H

#include <stddef.h>

#include "engine/analysis/scheduler.h"
#include "engine/base/error.h"

/* Prints the error and returns EQ_EXIT_ERROR. */
int eq_console_fail(const eq_error *error);

/* Prints each warning on a line of its own. */
extern const eq_warner eq_console_warner;

/* Prints a line that is neither an error nor a warning. */
EQ_PRINTF(1) void eq_console_note(const char *format, ...);

/* Whether a person has typed this command at a terminal, and it runs in the foreground. Redirected
 * streams make no difference. */
bool eq_console_is_attended(void);

/* Prints a line on the controlling terminal, as the lead-in to a question. */
EQ_PRINTF(1) void eq_console_tell(const char *format, ...);

/* Asks on the controlling terminal. Anything but a yes is a no. */
bool eq_console_ask(const char *question);

/* A progress bar. It shows only when standard error is a terminal. */
typedef struct {
    bool is_enabled;
    int shown_width; /* 0 while the line is blank */
    double started_at_s, shown_at_s;
} eq_progress;

eq_progress eq_progress_start(void);

/* Cheap enough for every block. `total_s` is negative when unknown. */
void eq_progress_show(eq_progress *progress, double done_s, double total_s);

/* For work that has no length in seconds: `done` is 0 to 1. Quick work shows nothing. */
void eq_progress_show_fraction(eq_progress *progress, double done);

/* For many files: `done` is the fraction of their total duration. */
void eq_progress_show_files(eq_progress *progress, double done, size_t finished_count,
                            size_t file_count);

/* Blanks the line, for a message or for the prompt. */
void eq_progress_hide(eq_progress *progress);

/* Runs an analysis on every core, and shows its progress on the bar. */
eq_scheduler eq_progress_scheduler(eq_progress *progress);

/* Prints warnings, hiding the bar first. */
eq_warner eq_progress_warner(eq_progress *progress);

#endif
