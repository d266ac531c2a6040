/* What a path refers to: an open stream, the same file as another path, or the end of a link. */
#ifndef APP_BASE_PATH_H
#define APP_BASE_PATH_H

#include <stdbool.h>
#include <string.h>
#include <sys/stat.h>

#include "engine/base/error.h"

/* "-" is standard input where a file is read, and standard output where a file is written. */
static inline bool eq_is_dash(const char *path)
{
    return strcmp(path, "-") == 0;
}

/* The path as messages name it: "standard input" or "standard output" for those streams. */
const char *eq_input_name(const char *path);
const char *eq_output_name(const char *path);

/* The descriptor that an output such as -, /dev/stderr or /dev/fd/3 stands for, or else -1. */
int eq_output_descriptor(const char *path);

/* stat(), but "-" is standard input. */
bool eq_input_status(const char *path, struct stat *status);

/* Whether writing to `out` would change the regular file that `in` reads. */
bool eq_output_is_input(const char *out, const char *in);

/* Whether both paths exist and refer to the same file. */
bool eq_same_file(const char *a, const char *b);

/* The length of the folder part of `path`, including its last slash. */
int eq_folder_length(const char *path);

/* Replaces `path`, of PATH_MAX bytes, by the target of its symbolic links. Unlike realpath(), this
 * accepts a link to a file that does not exist yet. Sets errno on failure. */
bool eq_follow_links(char *path);

/* For a path that was typed on Windows, where letter case does not matter. Respells, in place, each
 * component that exists only with its ASCII letters in another case, and leaves a component that
 * matches nothing. Fails if a component could mean two files. */
bool eq_match_path_case(char *path, eq_error *error);

#endif
