/* The one reader under every text format. However a file was saved, a parser sees UTF-8 lines. */
#ifndef EQ_TEXT_H
#define EQ_TEXT_H

#include <stdbool.h>
#include <stddef.h>

#include "engine/error.h"

enum {
    EQ_MAX_TEXT_BYTES = 16 * 1024 * 1024
};

typedef struct {
    char *data; /* the caller frees it */
    size_t size;
} eq_bytes;

/* Reads a whole file of up to EQ_MAX_TEXT_BYTES; "-" is standard input. */
bool eq_read_bytes(const char *path, eq_bytes *bytes, eq_error *error);

/* Decodes UTF-8, UTF-16, UTF-32 or Windows-1252 into a new string with LF line ends, plain spaces
 * and no byte order marks. NULL when the bytes are not text. */
char *eq_decode_text(const char *bytes, size_t size, eq_error *error);

typedef struct {
    char *rest;
    unsigned number; /* of the line last returned, from 1 */
} eq_lines;

/* Cuts the next line out of the text and trims it. NULL at the end. */
char *eq_next_line(eq_lines *lines);

/* Copies the start of the next line that is not blank, trimmed, and leaves the text whole: for
 * telling formats apart. NULL at the end. */
char *eq_peek_line(const char **rest, char *line, size_t size);

/* What follows `word` at the start of `text`, in any letter case, or NULL if it is not there. */
const char *eq_after_word(const char *text, const char *word);

/* Whether `word` is anywhere in `text`, in any letter case. */
bool eq_has_word(const char *text, const char *word);

/* Trims, and removes the pair of quotes that a spreadsheet puts around a cell, in place. */
char *eq_unquote(char *text);

/* Removes spaces and tabs from both ends, in place. */
char *eq_trim(char *text);

#endif
