/* Helpers for building JSON with Jansson. A failed allocation propagates: a NULL member makes its
 * parent NULL. */
#ifndef APP_FORMAT_TEXT_JSON_BUILD_H
#define APP_FORMAT_TEXT_JSON_BUILD_H

#include <jansson.h>
#include <stdio.h>

#include "engine/base/error.h"

/* Appends `item`, taking ownership of both. Returns the array, or NULL on failure. */
json_t *eq_json_appended(json_t *array, json_t *item);

/* Writes `root` and frees it. Numbers get up to `digits` significant digits; 0 for all. */
bool eq_json_dump(json_t *root, int digits, FILE *out, eq_error *error);

#endif
