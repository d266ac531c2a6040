/* Typed values from a YAML tree. Keys match in any letter case, and a null is as good as absent.
 *
 * The functions that read take a node that may be NULL, and then leave the value as it is. */
#ifndef APP_FORMAT_CAMILLA_FIELDS_H
#define APP_FORMAT_CAMILLA_FIELDS_H

#include "app/base/number.h"
#include "app/format/camilla/tree.h"
#include "engine/base/table.h"

/* NULL if it is absent, or if `map` is NULL or not a map. */
const eq_yaml *eq_field(const eq_yaml *map, const char *key);

/* Whether `key` is among `keys`, which are parted by spaces. */
bool eq_field_is_among(const char *key, const char *keys);

/* Fails unless `map` is a map with all of `required`, none twice and no others but `optional`.
 * Any map may have a `type` and a `description`. */
bool eq_fields_check(const eq_yaml *map, const char *required, const char *optional,
                     eq_error *error);

bool eq_field_is(const eq_yaml *node, eq_yaml_kind kind, eq_error *error);
bool eq_field_number(const eq_yaml *node, eq_unit unit, eq_range range, double *value,
                     eq_error *error);
bool eq_field_whole(const eq_yaml *node, eq_unit unit, eq_range range, unsigned *value,
                    eq_error *error);
bool eq_field_switch(const eq_yaml *node, bool *value, eq_error *error);

/* The row that the map's `key` names. If that is absent: `fallback`, or an error if it is NULL. */
const void *eq_field_choice(const eq_yaml *map, const char *key, const eq_table *table,
                            const void *fallback, eq_error *error);

#endif
