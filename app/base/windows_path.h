/* Paths that were typed on Windows, where letter case does not matter. */
#ifndef EQ_WINDOWS_PATH_H
#define EQ_WINDOWS_PATH_H

#include "engine/error.h"

/* Respells, in place, each part of `path` that exists only with its ASCII letters in another case.
 * Fails if a part could mean two files. A part that matches none is left as it is. */
bool eq_match_path_case(char *path, eq_error *error);

#endif
