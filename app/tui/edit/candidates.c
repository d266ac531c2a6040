#include "app/tui/edit/candidates.h"

#include <dirent.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "app/format/document.h"
#include "app/format/text/lines.h"
#include "app/tui/base/path.h"

enum {
    RANK_EXACT,
    RANK_FOLDER,
    RANK_FILE,
    RANK_LOOSE,
};

void eq_candidates_clear(eq_candidates *found)
{
    for (size_t i = 0; i < found->count; i++)
        free(found->list[i].name);
    free(found->list);
    *found = (eq_candidates){.selected = SIZE_MAX};
}

static void add(eq_candidates *found, const char *name, const char *summary, int rank)
{
    if (found->count == found->capacity) {
        eq_candidate *list = realloc(found->list, (2 * found->capacity + 16) * sizeof *list);
        if (!list)
            return;
        found->list = list;
        found->capacity = 2 * found->capacity + 16;
    }
    found->list[found->count] = (eq_candidate){strdup(name), summary, rank};
    found->count += found->list[found->count].name != NULL;
}

static bool has_name(const eq_candidates *found, const char *name)
{
    for (size_t i = 0; i < found->count; i++)
        if (strcmp(found->list[i].name, name) == 0)
            return true;
    return false;
}

void eq_candidates_add_choice(eq_candidates *found, const eq_choice *choice, const char *line,
                              size_t start)
{
    const char *typed = line + start;
    if (strncasecmp(choice->name, typed, strlen(typed)) != 0 || has_name(found, choice->name))
        return;
    found->start = start;
    add(found, choice->name, choice->summary, RANK_EXACT);
}

void eq_candidates_add_choices(eq_candidates *found, const eq_table *table, const char *line,
                               size_t start)
{
    for (size_t i = 0; i < table->count; i++)
        eq_candidates_add_choice(found, eq_table_choice(table, i), line, start);
}

static void add_entry(eq_candidates *found, DIR *folder, const char *name, const char *typed,
                      bool is_loose)
{
    const bool is_parent = strcmp(name, "..") == 0;
    const bool is_hidden = is_parent ? !is_loose : name[0] == '.' && (typed[0] != '.' || !name[1]);
    const bool starts = (is_loose ? strncasecmp : strncmp)(name, typed, strlen(typed)) == 0;
    struct stat status;
    if (is_hidden || !(starts || (is_loose && eq_contains_text(name, typed))) ||
        fstatat(dirfd(folder), name, &status, 0) != 0 ||
        !(S_ISDIR(status.st_mode) || S_ISREG(status.st_mode)))
        return;

    const bool is_folder = S_ISDIR(status.st_mode);
    char listed[EQ_LINE_SIZE];
    snprintf(listed, sizeof listed, is_folder ? "%s/" : "%s", name);
    int rank = !starts ? RANK_LOOSE : is_folder ? RANK_FOLDER : RANK_FILE;
    add(found, listed, NULL, is_parent || strcmp(name, typed) == 0 ? RANK_EXACT : rank);
}

static int compare(const void *first, const void *second)
{
    const eq_candidate *a = first, *b = second;
    const int order = a->rank != b->rank ? a->rank - b->rank : strcasecmp(a->name, b->name);
    return order ? order : strcmp(a->name, b->name);
}

void eq_candidates_add_files(eq_candidates *found, const char *line, size_t start, bool is_loose)
{
    const char *typed = eq_file_name(line + start);
    eq_path path;
    snprintf(path.text, sizeof path.text, "%.*s.", (int)(typed - line - (ptrdiff_t)start),
             line + start);
    DIR *folder = opendir(eq_expand_home(path.text).text);
    if (!folder)
        return;

    const size_t first = found->count;
    for (const struct dirent *entry = readdir(folder); entry; entry = readdir(folder))
        add_entry(found, folder, entry->d_name, typed, is_loose);
    closedir(folder);
    found->start = (size_t)(typed - line);
    if (found->count > first)
        qsort(found->list + first, found->count - first, sizeof *found->list, compare);
}

void eq_candidates_add_shipped(eq_candidates *found, const char *line, size_t start, bool is_loose)
{
    for (size_t i = 0; i < eq_shipped_presets.count; i++) {
        const eq_choice *shipped = eq_table_choice(&eq_shipped_presets, i);
        const bool fits = is_loose ? eq_contains_text(shipped->name, line + start)
                                   : eq_after_prefix(shipped->name, line + start) != NULL;
        if (fits && eq_is_shipped_name(shipped->name)) {
            found->start = start;
            /* The picker has no room for a summary, and its preview says more. */
            add(found, shipped->name, is_loose ? "shipped" : shipped->summary, RANK_LOOSE);
        }
    }
}

const eq_candidate *eq_candidates_selected(const eq_candidates *found)
{
    return found->selected < found->count ? &found->list[found->selected] : NULL;
}

bool eq_candidate_is_folder(const eq_candidate *candidate)
{
    return !*eq_file_name(candidate->name);
}

size_t eq_candidates_common_length(const eq_candidates *found)
{
    const char *first = found->count > 0 ? found->list[0].name : "";
    size_t length = strlen(first);
    for (size_t i = 1; i < found->count; i++)
        while (strncmp(first, found->list[i].name, length) != 0 ||
               (length > 0 && eq_continues_character(first[length])))
            length--;
    return length;
}

void eq_candidates_put(const eq_candidates *found, size_t index, size_t length, eq_line *line)
{
    snprintf(line->text + found->start, sizeof line->text - found->start, "%.*s", (int)length,
             found->list[index].name);
    line->cursor = strlen(line->text);
}
