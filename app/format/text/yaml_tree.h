/* A YAML document as a tree of bounded size. Every error starts "LINE: ". */
#ifndef APP_FORMAT_TEXT_YAML_TREE_H
#define APP_FORMAT_TEXT_YAML_TREE_H

#include <stdbool.h>
#include <stddef.h>

#include "app/base/number.h"
#include "engine/base/error.h"
#include "engine/base/table.h"

enum {
    EQ_MAX_YAML_SIZE = 200000
};

typedef enum {
    EQ_YAML_NULL,
    EQ_YAML_SCALAR,
    EQ_YAML_LIST,
    EQ_YAML_MAP,
} eq_yaml_kind;

typedef struct eq_yaml eq_yaml;

struct eq_yaml {
    eq_yaml_kind kind;
    unsigned line; /* the line of its key, if it has one */
    unsigned column;
    unsigned expanded_size; /* its values, with aliases expanded; a long text counts as several */
    const char *key;        /* "" outside a map */
    char *text;             /* of a scalar or a null, or else NULL */
    size_t count;
    eq_yaml **items;         /* in the file's order */
    eq_yaml **by_key;        /* a map's items, sorted by key */
    bool is_alias;           /* `text` and the items belong to another node */
    eq_yaml *next_allocated; /* links all nodes, for eq_yaml_free */
};

typedef struct {
    const eq_yaml *root;
    eq_yaml *allocated;
} eq_yaml_tree;

/* Accepts a title above the document, and tabs as indentation. Free the tree after a failure
 * too. */
bool eq_yaml_parse(const char *text, eq_yaml_tree *tree, eq_error *error);
void eq_yaml_free(eq_yaml_tree *tree);

/* The item with exactly this key. NULL if there is none, or if `map` is NULL or not a map. */
const eq_yaml *eq_yaml_find(const eq_yaml *map, const char *key);

#define eq_yaml_fail(error, at_line, ...)                                                          \
    (eq_error_set(error, __VA_ARGS__), eq_fail_at(error, "%u", (unsigned)(at_line)))

/* ---- Typed values ------------------------------------------------------------------------ */

/* Keys match in any letter case, and a null counts as absent. The functions that read a value take
 * a node that may be NULL, and then leave the value as it is. */

/* The map's value for `key`. NULL if that is absent, or if `map` is NULL or not a map. */
const eq_yaml *eq_yaml_get(const eq_yaml *map, const char *key);

/* Whether `key` is among `keys`, which are separated by spaces. */
bool eq_yaml_key_is_among(const char *key, const char *keys);

/* Fails unless `map` is a map with all of `required`, none twice and no others but `optional`.
 * Any map may have a `type` and a `description`. */
bool eq_yaml_check_keys(const eq_yaml *map, const char *required, const char *optional,
                        eq_error *error);

bool eq_yaml_expect(const eq_yaml *node, eq_yaml_kind kind, eq_error *error);
bool eq_yaml_number(const eq_yaml *node, eq_unit unit, eq_range range, double *value,
                    eq_error *error);
bool eq_yaml_whole(const eq_yaml *node, eq_unit unit, eq_range range, unsigned *value,
                   eq_error *error);
bool eq_yaml_switch(const eq_yaml *node, bool *value, eq_error *error);

/* The row of `table` that the map's `key` names. An absent key gives `fallback`, or an error if
 * `fallback` is NULL. */
const void *eq_yaml_choice(const eq_yaml *map, const char *key, const eq_table *table,
                           const void *fallback, eq_error *error);

#endif
