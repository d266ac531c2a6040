#include "app/format/camilla/fields.h"

#include <stdio.h>
#include <string.h>

#include "app/base/choose.h"
#include "app/format/values.h"

enum {
    KEY_SIZE = 32
};

const eq_yaml *eq_field(const eq_yaml *map, const char *key)
{
    for (size_t i = 0; map && map->kind == EQ_YAML_MAP && i < map->count; i++)
        if (map->items[i]->kind != EQ_YAML_NULL && eq_same_word(map->items[i]->key, key))
            return map->items[i];
    return NULL;
}

/* Takes the first word off `*keys`. */
static bool next_key(const char **keys, char *key)
{
    size_t length = strcspn(*keys, " ");
    snprintf(key, KEY_SIZE, "%.*s", (int)length, *keys);
    *keys += length + ((*keys)[length] == ' ');
    return length > 0;
}

bool eq_field_is_among(const char *key, const char *keys)
{
    for (char known[KEY_SIZE]; next_key(&keys, known);)
        if (eq_same_word(key, known))
            return true;
    return false;
}

/* Puts the line and the key in front of the message. */
static bool fail_in(const eq_yaml *node, eq_error *error)
{
    if (node->key[0] != '\0')
        eq_error_prefix(error, "%.60s", node->key);
    return eq_fail_at(error, "%u", node->line);
}

bool eq_field_is(const eq_yaml *node, eq_yaml_kind kind, eq_error *error)
{
    static const char *const wanted[] = {
        [EQ_YAML_NULL] = "nothing",
        [EQ_YAML_SCALAR] = "a single value",
        [EQ_YAML_LIST] = "a list, such as [a, b]",
        [EQ_YAML_MAP] = "lines of `key: value`, indented under it",
    };
    if (!node || node->kind == kind)
        return true;
    eq_error_set(error, "expected %s", wanted[kind]);
    return fail_in(node, error);
}

static bool check_item(const eq_yaml *map, const eq_yaml *item, const char *required,
                       const char *optional, eq_error *error)
{
    /* Editors write out the keys of other types as null. A bare number is half of "{q: 0,7}". */
    if (item->kind == EQ_YAML_NULL && strspn(item->key, "0123456789") == 0)
        return true;
    if (!eq_field_is_among(item->key, required) && !eq_field_is_among(item->key, optional) &&
        !eq_field_is_among(item->key, "type description"))
        return eq_yaml_fail(error, item->line, "'%.60s' is not a key here; use one of: %s%s%s",
                            item->key, required, *required && *optional ? " " : "", optional);
    return eq_field(map, item->key) == item ||
           eq_yaml_fail(error, item->line, "'%.60s' is given twice; keep one", item->key);
}

bool eq_fields_check(const eq_yaml *map, const char *required, const char *optional,
                     eq_error *error)
{
    if (!eq_field_is(map, EQ_YAML_MAP, error))
        return false;
    for (size_t i = 0; map && i < map->count; i++)
        if (!check_item(map, map->items[i], required, optional, error))
            return false;
    for (char key[KEY_SIZE]; map && next_key(&required, key);)
        if (!eq_field(map, key))
            return eq_yaml_fail(error, map->line, "`%s` is missing here; add it", key);
    return true;
}

bool eq_field_number(const eq_yaml *node, eq_unit unit, eq_range range, double *value,
                     eq_error *error)
{
    return !node ||
           (eq_field_is(node, EQ_YAML_SCALAR, error) &&
            (eq_parse_number(node->text, unit, range, value, error) || fail_in(node, error)));
}

bool eq_field_whole(const eq_yaml *node, eq_unit unit, eq_range range, unsigned *value,
                    eq_error *error)
{
    return !node ||
           (eq_field_is(node, EQ_YAML_SCALAR, error) &&
            (eq_parse_unsigned(node->text, unit, range, value, error) || fail_in(node, error)));
}

bool eq_field_switch(const eq_yaml *node, bool *value, eq_error *error)
{
    return !node || (eq_field_is(node, EQ_YAML_SCALAR, error) &&
                     (eq_parse_switch(node->text, value, error) || fail_in(node, error)));
}

const void *eq_field_choice(const eq_yaml *map, const char *key, const eq_table *table,
                            const void *fallback, eq_error *error)
{
    const eq_yaml *node = eq_field(map, key);
    if (!eq_field_is(map, EQ_YAML_MAP, error) || !eq_field_is(node, EQ_YAML_SCALAR, error))
        return NULL;
    if (!node && !fallback)
        (void)eq_yaml_fail(error, map->line, "`%s` is missing here; add it", key);
    if (!node)
        return fallback;
    const void *row = eq_choose(table, node->text, error);
    if (!row)
        eq_error_prefix(error, "%u", node->line);
    return row;
}
