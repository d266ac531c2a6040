/* Building JSON with Jansson. It passes a failed allocation up: a NULL member makes its parent
 * fail. */
#ifndef APP_FORMAT_TEXT_JSON_BUILD_H
#define APP_FORMAT_TEXT_JSON_BUILD_H

#include <jansson.h>
#include <stdio.h>

#include "engine/base/error.h"

/* Takes both, and returns the array or NULL. */
json_t *eq_json_appended(json_t *array, json_t *item);

/* null for NaN and infinity, which JSON lacks. */
json_t *eq_json_number(double value);

/* Writes `root` and frees it. `digits` is the most significant digits of a number; 0 for all. */
bool eq_json_dump(json_t *root, int digits, FILE *out, eq_error *error);

#endif
