/* Tables of named choices: band types, arithmetics, methods, formats.
 *
 * Every row starts with an eq_choice, so parsers, help, menus and tests can walk any table without
 * knowing what its rows hold. */
#ifndef ENGINE_BASE_TABLE_H
#define ENGINE_BASE_TABLE_H

#include <stddef.h>

#include "engine/base/limits.h"

typedef struct {
    const char *name;    /* as users type it */
    const char *summary; /* a few words for help and menus */
} eq_choice;

typedef struct {
    const char *noun; /* what one row is called in messages */
    const void *rows;
    size_t row_size;
    size_t count;
} eq_table;

/* clang-format off */
#define EQ_TABLE(noun, rows) {(noun), (rows), sizeof((rows)[0]), EQ_COUNT(rows)}
/* clang-format on */

const void *eq_table_row(const eq_table *table, size_t index);
const eq_choice *eq_table_choice(const eq_table *table, size_t index);
size_t eq_table_index(const eq_table *table, const void *row);

/* The row with exactly this name, or NULL. For what a person typed, the app has eq_choose. */
const void *eq_table_find(const eq_table *table, const char *name);

#endif
