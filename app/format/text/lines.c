#include "app/format/text/lines.h"

#include <string.h>

#include "app/base/utf8.h"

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

bool eq_parse_switch(const char *text, bool *value, eq_error *error)
{
    static const char *const words[] = {"no", "yes", "off", "on", "false", "true", "0", "1"};
    for (size_t i = 0; i < EQ_COUNT(words) && text[0] != '-'; i++) {
        if (eq_same_word(text, words[i])) {
            *value = i % 2 == 1;
            return true;
        }
    }
    return eq_fail(error, "'%.60s' is not valid here; use yes or no", text);
}

/* Control characters, and those that YAML takes for a line's end or forbids. */
static bool needs_escape(uint32_t code)
{
    return code < 0x20 || (code >= 0x7F && code <= 0xA0) || code == 0x2028 || code == 0x2029 ||
           code == 0xFEFF || code == 0xFFFE || code == 0xFFFF;
}

void eq_write_quoted(const char *text, FILE *out)
{
    fputc('"', out);
    for (size_t left = strlen(text), length; left > 0; text += length, left -= length) {
        uint32_t code;
        length = eq_utf8_decode(text, left, &code);
        if (length == 0)
            break;
        if (needs_escape(code))
            fprintf(out, "\\u%04X", (unsigned)code);
        else
            fprintf(out, "%s%.*s", code == '"' || code == '\\' ? "\\" : "", (int)length, text);
    }
    fputc('"', out);
}
