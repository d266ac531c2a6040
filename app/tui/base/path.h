/* File paths as the user types them and as the screen shows them. */
#ifndef APP_TUI_BASE_PATH_H
#define APP_TUI_BASE_PATH_H

#include <limits.h>

#include "engine/base/error.h"

typedef struct {
    char text[PATH_MAX];
} eq_path;

/* The last part of a path. */
const char *eq_file_name(const char *path);

/* The dot that starts the extension, or else the end of the path. */
const char *eq_extension_of(const char *path);

/* Expands a leading ~. A path that is too long is truncated. */
eq_path eq_expand_home(const char *typed);

/* Removes the folder of `path` from each word of `text`, so that the rest fits on the screen. */
void eq_strip_folder(char *text, const char *path);

/* Expands a leading ~, and adds `extension` to a new file's name if it has none. Refuses whatever
 * is not a regular file, since that might block the workbench or write to its terminal. */
bool eq_resolve_path(const char *typed, const char *extension, eq_path *path, eq_error *error);

#endif
