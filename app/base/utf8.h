/* UTF-8, independent of the locale. */
#ifndef APP_BASE_UTF8_H
#define APP_BASE_UTF8_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Decodes the character at `text` and returns its length, or 0 for bytes that are not UTF-8. */
size_t eq_utf8_decode(const char *text, size_t size, uint32_t *code);

bool eq_is_utf8(const char *bytes, size_t size);

/* Copies `text` so that it is safe to show on a terminal: control characters and invalid bytes
 * become '?', and with `ascii` so does everything beyond ASCII. Truncates only between
 * characters. */
void eq_printable(const char *text, bool ascii, char *out, size_t size);

#endif
