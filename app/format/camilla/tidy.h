/* From YAML as people save it to YAML as libyaml takes it. */
#ifndef APP_FORMAT_CAMILLA_TIDY_H
#define APP_FORMAT_CAMILLA_TIDY_H

#include "engine/base/error.h"

/* A new string with the same line numbers, without a title, and indented with spaces. NULL on
 * failure, with an error that starts "LINE: ". */
char *eq_tidy_yaml(const char *text, eq_error *error);

/* The first line that has a tab in its indentation, from 1, or 0 if none has. */
unsigned eq_first_tabbed_line(const char *text);

#endif
