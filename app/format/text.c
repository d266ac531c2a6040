#include "app/format/text.h"

#include <string.h>

/* Plain loops: on millions of short lines, calls of strspn cost most of the time. */
static bool is_space(char c)
{
    return c == ' ' || c == '\t';
}

static size_t line_length(const char *text)
{
    size_t length = 0;
    while (text[length] != '\n' && text[length] != '\0')
        length++;
    return length;
}

static char *trim_span(char *start, char *end)
{
    while (start < end && is_space(*start))
        start++;
    while (start < end && is_space(end[-1]))
        end--;
    *end = '\0';
    return start;
}

char *eq_trim(char *text)
{
    return trim_span(text, text + strlen(text));
}

char *eq_unquote(char *text)
{
    text = eq_trim(text);
    size_t length = text[0] == '"' ? strlen(text) : 0;
    return length >= 2 && text[length - 1] == '"' ? trim_span(text + 1, text + length - 1) : text;
}

char *eq_next_line(eq_lines *lines)
{
    char *line = lines->rest;
    if (*line == '\0')
        return NULL;

    char *end = line + line_length(line);
    lines->rest = end + (*end == '\n');
    lines->number++;
    return trim_span(line, end);
}

char *eq_peek_line(const char **rest, char *line, size_t size)
{
    const char *start = *rest;
    while (is_space(*start) || *start == '\n')
        start++;
    size_t length = line_length(start);
    *rest = start + length;
    size_t kept = 0;
    for (; kept < length && kept + 1 < size; kept++)
        line[kept] = start[kept];
    return length > 0 ? trim_span(line, line + kept) : NULL;
}

bool eq_has_word(const char *text, const char *word)
{
    for (; *text != '\0'; text++)
        if (eq_after_word(text, word))
            return true;
    return false;
}
