#include "app/format/measurement/table.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "app/base/choose.h"
#include "app/format/text/lines.h"

#define DIGITS "0123456789"

enum {
    SAMPLE_ROWS = 200,
    SAMPLE_LINES = 5000,
};

/* A unit stays with the word or the number before it: "Level [dB]", "20 Hz". */
static bool is_unit(const char *text)
{
    static const char *const units[] = {"Hz", "kHz", "dB", "deg", "°"};
    for (size_t i = 0; i < EQ_COUNT(units); i++) {
        const char *rest = eq_after_prefix(text, units[i]);
        if (rest && strchr(" \t", *rest))
            return true;
    }
    return *text == '(' || *text == '[';
}

static bool is_separator(const char *separator, const char *cell, const char *at)
{
    if (*separator != ' ')
        return *at == *separator && (separator[1] == '\0' || strchr(" \t", at[1]));
    if (*at != ' ' && *at != '\t')
        return false;
    if (at[1] == ' ' || at[1] == '\t')
        return false;
    bool is_number = strchr(DIGITS "+-.", *cell) != NULL;
    return !(is_unit(at + 1) && (is_number || at[1] == '(' || at[1] == '['));
}

void eq_split_row(const eq_dialect *dialect, char *line, eq_row *row)
{
    row->count = 0;
    row->leading_tabs = 0;
    bool is_quoted = false;
    char *cell = line;
    for (char *at = line; row->count < EQ_MAX_CELLS; at++) {
        is_quoted ^= *at == '"';
        bool is_end = *at == '\0' || (*at == '#' && at > line && strchr(" \t", at[-1]));
        if (is_end || (!is_quoted && is_separator(dialect->separator, cell, at))) {
            *at = '\0';
            row->cells[row->count++] = eq_unquote(cell);
            cell = at + 1;
        }
        if (is_end)
            break;
    }
}

void eq_pad_row(eq_row *row, size_t count)
{
    static char empty[] = "";
    for (; row->leading_tabs > 0 && row->count < count; row->leading_tabs--) {
        memmove(row->cells + 1, row->cells, row->count++ * sizeof *row->cells);
        row->cells[0] = empty;
    }
}

/* Copies the cell with a dot as its decimal mark and no thousands separators, as far as the dialect
 * tells them apart. */
static bool normalise_number(const eq_dialect *dialect, const char *cell, eq_unit unit, char *plain,
                             size_t size)
{
    bool has_unit = strpbrk(cell, "kK") != NULL;
    size_t used = 0;
    for (const char *at = cell; *at != '\0'; at++) {
        if (used + 1 == size || (*at == ' ' && *dialect->separator == ',' && strchr(DIGITS, at[1])))
            return false;
        bool is_mark = *at == ',' || *at == '.';
        bool separates_thousands = is_mark && unit == EQ_UNIT_HZ && !has_unit &&
                                   dialect->decimal_mark && *at != dialect->decimal_mark &&
                                   strspn(at + 1, DIGITS) == 3 && *cell != '0';
        if (!separates_thousands)
            plain[used++] = (char)(is_mark && dialect->decimal_mark ? '.' : *at);
    }
    plain[used] = '\0';
    return used > 0 && *cell != ',';
}

double eq_cell_value(const eq_dialect *dialect, const eq_row *row, size_t index, eq_unit unit)
{
    char plain[64];
    if (index >= row->count ||
        !normalise_number(dialect, row->cells[index], unit, plain, sizeof plain) ||
        !strpbrk(plain, DIGITS))
        return NAN;
    char *end = strstr(plain, "°");
    if (end || (end = strstr(plain, "deg")))
        *end = '\0';

    /* strtod is the fast path, for a number with no unit. */
    const double max = 1e12;
    double value = strtod(plain, &end);
    eq_error ignored;
    if (*end != '\0' || strpbrk(plain, "xX"))
        return eq_parse_number(plain, unit, (eq_range){-max, max}, &value, &ignored) ? value
                                                                                     : (double)NAN;
    return fabs(value) <= max ? value : (double)NAN;
}

static char last_mark(const char *cell)
{
    const char *comma = strrchr(cell, ',');
    return comma && !strchr(comma, '.') ? ',' : '.';
}

/* Counts the row if it has two numbers. Levels never reach the thousands, so their marks are
 * decimal: each comma adds a vote, and each dot takes one away. */
static void score_row(const eq_dialect *dialect, char *line, size_t *row_count, long *comma_votes)
{
    eq_row row;
    eq_split_row(dialect, line, &row);
    size_t number_count = 0;
    long votes = 0;
    for (size_t i = 0; i < row.count; i++) {
        const eq_dialect either = {dialect->separator, last_mark(row.cells[i]), 0};
        if (isnan(eq_cell_value(&either, &row, i, EQ_UNIT_HZ)) &&
            isnan(eq_cell_value(&either, &row, i, EQ_UNIT_DB)))
            continue;
        if (number_count++ > 0)
            votes += !strpbrk(row.cells[i], ".,") ? 0 : either.decimal_mark == ',' ? 1 : -1;
    }
    *row_count += number_count >= 2;
    *comma_votes += number_count >= 2 ? votes : 0;
}

static eq_dialect try_separator(const char *text, const char *separator)
{
    eq_dialect dialect = {separator, 0, 0};
    long comma_votes = 0;
    char buffer[1024];
    char *line;
    for (size_t lines = 0, rows = 0; lines < SAMPLE_LINES && rows < SAMPLE_ROWS &&
                                     (line = eq_peek_line(&text, buffer, sizeof buffer));
         lines++) {
        if (strchr(DIGITS ".+", line[strspn(line, "\",;| \t")])) {
            score_row(&dialect, line, &dialect.row_count, &comma_votes);
            rows++;
        }
    }
    dialect.decimal_mark = (char)(comma_votes > 0 ? ',' : comma_votes < 0 ? '.' : 0);
    return dialect;
}

eq_dialect eq_dialect_of(const char *text)
{
    static const char *const separators[] = {";", "|", "\t", ", ", " ", ","};
    eq_dialect best = {" ", 0, 0};
    for (size_t i = 0; i < EQ_COUNT(separators); i++) {
        eq_dialect dialect = try_separator(text, separators[i]);
        best = dialect.row_count > best.row_count ? dialect : best;
    }
    return best;
}

static bool names_frequency(const char *cell)
{
    return eq_after_prefix(cell, "freq") || eq_after_prefix(cell, "fréq") ||
           eq_same_word(cell, "f") || (eq_contains_text(cell, "Hz") && !strpbrk(cell, DIGITS));
}

static bool names_phase(const char *cell)
{
    return eq_contains_text(cell, "phas") || eq_after_prefix(cell, "deg") ||
           eq_contains_text(cell, "(deg") || eq_after_prefix(cell, "angle");
}

static size_t find_cell(const eq_row *row, bool (*matches)(const char *cell))
{
    for (size_t i = 0; i < row->count; i++)
        if (matches(row->cells[i]))
            return i;
    return EQ_NO_COLUMN;
}

bool eq_is_header(const eq_row *row)
{
    for (size_t i = 0; i < row->count; i++)
        if (strchr(row->cells[i], ':') || (row->cells[i][0] && strchr(DIGITS, row->cells[i][0])))
            return false;
    return row->count >= 2 && find_cell(row, names_frequency) != EQ_NO_COLUMN;
}

bool eq_is_units_row(const eq_row *row, const eq_row *header)
{
    size_t freq = find_cell(header, names_frequency);
    const char *unit = freq < row->count ? row->cells[freq] + strspn(row->cells[freq], "([") : "";
    return eq_after_prefix(unit, "Hz") || eq_after_prefix(unit, "kHz");
}

void eq_apply_units(const eq_row *row, eq_columns *columns)
{
    if (columns->freq < row->count && eq_contains_text(row->cells[columns->freq], "kHz"))
        columns->hz_per_unit = 1000;
    if (columns->phase < row->count && eq_contains_text(row->cells[columns->phase], "rad"))
        columns->degrees_per_unit = 180 / M_PI;
}

static bool find_wanted(const eq_row *header, const char *wanted, eq_columns *columns,
                        eq_error *error)
{
    eq_choice names[EQ_MAX_CELLS];
    for (size_t i = 0; i < header->count; i++)
        names[i] = (eq_choice){header->cells[i], NULL};
    const eq_table table = {"column", names, sizeof names[0], header->count};
    const eq_choice *found = eq_choose(&table, wanted, error);
    columns->level = found ? (size_t)(found - names) : EQ_NO_COLUMN;
    return found != NULL;
}

/* The lower the rank, the likelier the column holds the level. AutoEq's "raw" is first, and only
 * the start of a name counts, so that "equalized_raw" does not match it. */
static size_t rank_as_level(const char *name)
{
    static const char *const known[] = {"raw", "spl", "mag", "level", "gain", "amp", "db", "resp"};
    for (size_t i = 0; i < EQ_COUNT(known); i++)
        if (eq_after_prefix(name, known[i]))
            return i;
    return EQ_COUNT(known) + !eq_contains_text(name, "dB");
}

static bool find_level(const eq_row *header, eq_columns *columns, eq_error *error)
{
    size_t best_rank = (size_t)-1;
    columns->level = EQ_NO_COLUMN;
    for (size_t i = 0; i < header->count; i++) {
        if (i == columns->freq || names_phase(header->cells[i]) || header->cells[i][0] == '\0')
            continue;
        size_t rank = rank_as_level(header->cells[i]);
        if (rank <= best_rank)
            columns->is_guessed = rank == best_rank;
        if (rank < best_rank) {
            best_rank = rank;
            columns->level = i;
        }
    }
    return columns->level != EQ_NO_COLUMN ||
           eq_fail(error, "no column holds a level; name one raw, SPL or dB");
}

bool eq_find_columns(const eq_row *header, const char *wanted, eq_columns *columns, eq_error *error)
{
    *columns = (eq_columns){0, 1, 2, 1, 1, false};
    if (!header)
        return !wanted ||
               eq_fail(error, "there is no header, so no column is called '%.60s'", wanted);

    columns->freq = find_cell(header, names_frequency);
    columns->phase = find_cell(header, names_phase);
    eq_apply_units(header, columns);
    return wanted ? find_wanted(header, wanted, columns, error)
                  : find_level(header, columns, error);
}
