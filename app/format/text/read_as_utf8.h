/* Reading a file and decoding it, for every text format. However a file was saved, a parser sees
 * UTF-8 lines. */
#ifndef APP_FORMAT_TEXT_READ_AS_UTF8_H
#define APP_FORMAT_TEXT_READ_AS_UTF8_H

#include <stdbool.h>
#include <stddef.h>

#include "engine/base/error.h"

enum {
    EQ_MAX_TEXT_BYTES = 16 * 1024 * 1024
};

typedef struct {
    char *data; /* the caller frees it */
    size_t size;
} eq_bytes;

/* Reads a whole file of up to EQ_MAX_TEXT_BYTES, and puts a NUL after it; "-" is standard input. */
bool eq_read_bytes(const char *path, eq_bytes *bytes, eq_error *error);

/* Like eq_read_bytes, but refuses whatever might block, such as a pipe or a device. */
bool eq_read_regular_file(const char *path, eq_bytes *bytes, eq_error *error);

/* Decodes UTF-8, UTF-16, UTF-32 or Windows-1252 into a new string with LF line ends, plain spaces
 * and no byte order marks. NULL when the bytes are not text. */
char *eq_decode_text(const char *bytes, size_t size, eq_error *error);

/* Copies text that did not pass through the decoder, such as a YAML escape or typed input, as one
 * printable line that eq_decode_text would leave unchanged. */
void eq_sanitize_line(const char *text, char *out, size_t size);

#endif
