/* The names that stand for an open stream, and not for a file of that name. */
#ifndef APP_BASE_STREAMS_H
#define APP_BASE_STREAMS_H

#include <stdbool.h>
#include <string.h>
#include <sys/stat.h>

/* "-" is standard input where a file is read, and standard output where one is written. */
static inline bool eq_is_dash(const char *path)
{
    return strcmp(path, "-") == 0;
}

/* For messages. */
const char *eq_input_name(const char *path);
const char *eq_output_name(const char *path);

/* The descriptor that an output such as -, /dev/stderr or /dev/fd/3 stands for, or else -1. */
int eq_output_descriptor(const char *path);

/* stat, of what reading `path` would read. */
bool eq_input_status(const char *path, struct stat *status);

/* Whether writing to `out` would change the regular file that `in` reads. */
bool eq_output_is_input(const char *out, const char *in);

#endif
