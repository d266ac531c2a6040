/* Private: the numbers and the sections in a JSON export, written and read with their ranges. */
#ifndef APP_FORMAT_FIRMWARE_JSON_VALUES_H
#define APP_FORMAT_FIRMWARE_JSON_VALUES_H

#include "app/format/text/json_build.h"
#include "engine/image/image.h"

/* ---- Writing ----------------------------------------------------------------------------- */

/* Sets a member, taking ownership of both. Returns the object, or NULL on failure. */
json_t *eq_json_with(json_t *object, const char *key, json_t *item);

json_t *eq_json_coef(const eq_coef_format *format, const void *coefs, size_t index);
json_t *eq_json_sections(const eq_coef_format *format, const eq_filters *filters);

/* ---- Reading ----------------------------------------------------------------------------- */

/* Messages call the item `name`. */
bool eq_json_read_number(const json_t *item, const char *name, eq_range range, bool is_whole,
                         double *value, eq_error *error);

/* Stores the coefficient called `name` as the image's arithmetic does. */
bool eq_json_read_coef(const json_t *item, const eq_image *image, const char *name, bool is_warped,
                       void *coef, eq_error *error);

/* Each take function removes the key that it reads, so the keys left over are unknown. */
bool eq_json_check_no_unknown_keys(json_t *object, eq_error *error);

bool eq_json_take_number(json_t *object, const char *key, eq_range range, bool is_whole,
                         double *value, eq_error *error);
bool eq_json_take_count(json_t *object, const char *key, double min, double max, uint32_t *count,
                        eq_error *error);

/* `count` stays as it is if the key is absent. */
bool eq_json_take_optional(json_t *object, const char *key, double min, double max, uint32_t *count,
                           eq_error *error);

const void *eq_json_take_choice(json_t *object, const char *key, const eq_table *table,
                                eq_error *error);

/* Takes the key "sections". */
bool eq_json_take_sections(json_t *object, const eq_image *image, const eq_coef_format *format,
                           size_t max_count, eq_filters *filters, eq_error *error);

#endif
