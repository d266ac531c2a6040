/* Private: how a table of numbers is punctuated, and which of its columns hold what. */
#ifndef APP_FORMAT_MEASUREMENT_TABLE_H
#define APP_FORMAT_MEASUREMENT_TABLE_H

#include <stdbool.h>
#include <stddef.h>

#include "app/base/number.h"

enum {
    EQ_MAX_CELLS = 64,
    EQ_NO_COLUMN = EQ_MAX_CELLS,
};

typedef struct {
    const char *separator; /* " " is any run of spaces and tabs; ", " is a comma and then a space */
    char decimal_mark;     /* the decimal mark, or 0 if no level shows it */
    size_t row_count;      /* how many of the first rows hold two numbers or more */
} eq_dialect;

typedef struct {
    size_t count;
    char *cells[EQ_MAX_CELLS]; /* trimmed and unquoted */
    size_t leading_tabs;       /* trimmed off a tab-separated line: indentation, or empty cells */
} eq_row;

typedef struct {
    size_t freq, level, phase; /* from 0; `phase` may be EQ_NO_COLUMN */
    double hz_per_unit, degrees_per_unit;
    bool is_guessed; /* the level's column was one of several that are equally likely */
} eq_columns;

/* The punctuation under which most of the first rows hold numbers. */
eq_dialect eq_dialect_of(const char *text);

/* Splits `line` into cells, in place. */
void eq_split_row(const eq_dialect *dialect, char *line, eq_row *row);

/* Turns leading tabs into empty cells, until the row has `count` cells. */
void eq_pad_row(eq_row *row, size_t count);

/* The cell's number. NaN if it holds no finite number, or if the row has no such cell. */
double eq_cell_value(const eq_dialect *dialect, const eq_row *row, size_t index, eq_unit unit);

/* Whether the row names a frequency column and another. */
bool eq_is_header(const eq_row *row);

/* Whether the row gives the units of the header above it. */
bool eq_is_units_row(const eq_row *row, const eq_row *header);

/* Sets the columns' scale factors from the units in a header or a row of units. */
void eq_apply_units(const eq_row *row, eq_columns *columns);

/* Finds the columns by name, or by position if `header` is NULL. `wanted` is the `column` of
 * eq_curve_open. */
bool eq_find_columns(const eq_row *header, const char *wanted, eq_columns *columns,
                     eq_error *error);

#endif
