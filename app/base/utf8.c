#include "app/base/utf8.h"

#include <string.h>

size_t eq_utf8_decode(const char *text, size_t size, uint32_t *code)
{
    static const uint32_t min_code[] = {0, 0, 0x80, 0x800, 0x10000};
    const unsigned char *bytes = (const unsigned char *)text;
    if (size == 0)
        return 0;
    *code = bytes[0];
    if (bytes[0] < 0x80)
        return 1;

    size_t length = bytes[0] >= 0xF0 ? 4 : bytes[0] >= 0xE0 ? 3 : 2;
    if (bytes[0] < 0xC0 || bytes[0] >= 0xF8 || length > size)
        return 0;
    *code &= 0x7FU >> length;
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return 0;
        *code = *code << 6 | (bytes[i] & 0x3FU);
    }
    bool is_surrogate = *code >= 0xD800 && *code <= 0xDFFF;
    return *code < min_code[length] || *code > 0x10FFFF || is_surrogate ? 0 : length;
}

/* C0, DEL and C1, and the marks that reorder or break the text around them. */
static bool is_control(uint32_t code)
{
    return code < 0x20 || (code >= 0x7F && code < 0xA0) || (code >= 0x2028 && code <= 0x202E) ||
           (code >= 0x2066 && code <= 0x2069);
}

bool eq_is_utf8(const char *bytes, size_t size)
{
    uint32_t code;
    for (size_t at = 0, length; at < size; at += length) {
        length = (unsigned char)bytes[at] < 0x80 ? 1 : eq_utf8_decode(bytes + at, size - at, &code);
        if (length == 0)
            return false;
    }
    return true;
}

void eq_printable(const char *text, bool ascii, char *out, size_t size)
{
    const char *end = text + strlen(text);
    size_t used = 0;
    while (text < end) {
        uint32_t code;
        size_t length = eq_utf8_decode(text, (size_t)(end - text), &code);
        bool is_shown = length > 0 && !is_control(code) && (!ascii || code < 0x80);
        size_t shown_length = is_shown ? length : 1;
        if (used + shown_length >= size)
            break;
        memmove(out + used, is_shown ? text : "?", shown_length);
        used += shown_length;
        text += length > 0 ? length : 1;
    }
    out[used] = '\0';
}
