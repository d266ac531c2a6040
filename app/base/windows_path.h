/* Paths that were typed on Windows, where letter case does not matter. */
#ifndef APP_BASE_WINDOWS_PATH_H
#define APP_BASE_WINDOWS_PATH_H

#include "engine/base/error.h"

/* Respells, in place, each part of `path` that exists only with its ASCII letters in another case.
 * Fails if a part could mean two files. A part that matches none is left as it is. */
bool eq_match_path_case(char *path, eq_error *error);

#endif
