#include "app/base/choose.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

enum {
    MAX_NAME_BYTES = 48
};

/* A name in lower case, with no separators. */
typedef struct {
    size_t length;
    char letters[MAX_NAME_BYTES];
} normal_name;

static const char *skip_separators(const char *text)
{
    while (*text == ' ' || *text == '\t' || *text == '-' || *text == '_')
        text++;
    return text;
}

static normal_name normalise(const char *text)
{
    normal_name name = {0};
    while (*(text = skip_separators(text)) && name.length + 1 < MAX_NAME_BYTES)
        name.letters[name.length++] = eq_lower_case(*text++);
    return name;
}

bool eq_contains_text(const char *text, const char *part)
{
    for (; *text != '\0'; text++)
        if (eq_after_prefix(text, part))
            return true;
    return false;
}

bool eq_same_word(const char *a, const char *b)
{
    for (;; a++, b++) {
        a = skip_separators(a);
        b = skip_separators(b);
        if (*a == '\0' || eq_lower_case(*a) != eq_lower_case(*b))
            return *a == *b;
    }
}

const void *eq_match(const eq_table *table, const char *text)
{
    for (size_t i = 0; i < table->count; i++)
        if (eq_same_word(eq_table_choice(table, i)->name, text))
            return eq_table_row(table, i);
    return NULL;
}

static size_t min_size(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* Insertions, deletions, substitutions and swaps of neighbours that turn `a` into `b`. */
static size_t edit_distance(const normal_name *a, const normal_name *b)
{
    size_t cost[MAX_NAME_BYTES][MAX_NAME_BYTES] = {{0}};
    for (size_t i = 0; i <= a->length; i++) {
        for (size_t j = 0; j <= b->length; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            cost[i][j] = min_size(min_size(cost[i - 1][j], cost[i][j - 1]) + 1,
                                  cost[i - 1][j - 1] + (a->letters[i - 1] != b->letters[j - 1]));
            if (i > 1 && j > 1 && a->letters[i - 1] == b->letters[j - 2] &&
                a->letters[i - 2] == b->letters[j - 1])
                cost[i][j] = min_size(cost[i][j], cost[i - 2][j - 2] + 1);
        }
    }
    return cost[a->length][b->length];
}

/* The edit distance, but at most 2 if the two share a prefix: "frequency" plainly means "freq". */
static size_t distance_to_name(const normal_name *typed, const normal_name *name)
{
    size_t shorter = min_size(typed->length, name->length);
    size_t distance = edit_distance(typed, name);
    size_t shared = 0;
    while (shared < shorter && typed->letters[shared] == name->letters[shared])
        shared++;
    if (shared >= min_size(name->length, 4) || (shared == shorter && shared > 2))
        return min_size(distance, 2);
    return 2 * distance <= name->length ? distance : MAX_NAME_BYTES;
}

const eq_choice *eq_suggest(const eq_table *table, const char *text)
{
    normal_name typed = normalise(text);
    const eq_choice *best = NULL;
    size_t best_distance = 3;
    for (size_t i = 0; i < table->count; i++) {
        normal_name name = normalise(eq_table_choice(table, i)->name);
        size_t distance = distance_to_name(&typed, &name);
        if (distance < best_distance) {
            best = eq_table_choice(table, i);
            best_distance = distance;
        }
    }
    return best;
}

void eq_list_choices(const eq_table *table, char *text, size_t size)
{
    size_t used = 0;
    text[0] = '\0';
    for (size_t i = 0; i < table->count && used < size; i++) {
        const char *separator = i == 0 ? "" : i + 1 < table->count ? ", " : " or ";
        used += (size_t)snprintf(text + used, size - used, "%s%s", separator,
                                 eq_table_choice(table, i)->name);
    }
}

const void *eq_choose(const eq_table *table, const char *text, eq_error *error)
{
    const void *row = eq_match(table, text);
    if (row)
        return row;

    char choices[768];
    eq_list_choices(table, choices, sizeof choices);
    const eq_choice *likely = eq_suggest(table, text);
    if (likely)
        eq_error_set(error, "unknown %s '%.60s' (did you mean '%s'?); use %s", table->noun, text,
                     likely->name, choices);
    else
        eq_error_set(error, "unknown %s '%.60s'; use %s", table->noun, text, choices);
    return NULL;
}

bool eq_is_listed(const char *list, const char *name)
{
    for (size_t length; *list; list += length + strspn(list + length, " ")) {
        length = strcspn(list, " ");
        if (length == strlen(name) && strncasecmp(list, name, length) == 0)
            return true;
    }
    return false;
}
