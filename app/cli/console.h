/* Messages on standard error. Users' text in them cannot reach the terminal as escape codes. */
#ifndef APP_CLI_CONSOLE_H
#define APP_CLI_CONSOLE_H

#include "engine/base/error.h"

/* Prints the error and returns EQ_EXIT_ERROR. */
int eq_console_fail(const eq_error *error);

/* Prints each warning on a line of its own. */
extern const eq_warner eq_console_warner;

/* Prints a line that is neither an error nor a warning. */
EQ_PRINTF(1) void eq_console_note(const char *format, ...);

/* Prints the question, and reads a line from standard input. Anything but a yes is a no. */
EQ_PRINTF(1) bool eq_console_ask(const char *format, ...);

#endif
