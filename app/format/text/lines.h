/* Splitting decoded text into lines, and trimming, matching and quoting it. */
#ifndef APP_FORMAT_TEXT_LINES_H
#define APP_FORMAT_TEXT_LINES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

#include "app/base/choose.h"
#include "app/format/text/read_as_utf8.h"

typedef struct {
    char *rest;
    unsigned number; /* of the line last returned, from 1 */
} eq_lines;

/* Cuts the next line out of the text and trims it. NULL at the end. */
char *eq_next_line(eq_lines *lines);

/* Copies the start of the next line that is not blank, trimmed, without modifying the text. NULL at
 * the end. */
char *eq_peek_line(const char **rest, char *line, size_t size);

/* Whether the line is a Markdown fence, as around a file that was copied from a forum. */
static inline bool eq_is_fence(const char *line)
{
    return eq_after_prefix(line, "```") != NULL;
}

/* Trims, and removes the pair of quotes that a spreadsheet puts around a cell, in place. */
char *eq_unquote(char *text);

/* Removes spaces and tabs from both ends, in place. */
char *eq_trim(char *text);

/* Reads yes or no, or one of their usual synonyms. */
bool eq_parse_switch(const char *text, bool *value, eq_error *error);

/* Writes `text` in double quotes, with the escapes that YAML and JSON have in common. */
void eq_write_quoted(const char *text, FILE *out);

#endif
