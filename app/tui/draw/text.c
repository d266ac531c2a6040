#include "app/tui/draw/text.h"

#include <stdarg.h>
#include <string.h>
#include <wchar.h>

#include "app/base/utf8.h"

typedef struct {
    uint32_t code;
    int width;     /* in columns */
    size_t length; /* in bytes */
} character;

/* The first character of a text that is not empty, as it will be shown. */
static character first_character(const eq_canvas *canvas, const char *text)
{
    if (*text >= ' ' && *text <= '~')
        return (character){(uint32_t)*text, 1, 1};

    character first = {.width = 1};
    size_t length = eq_utf8_decode(text, strnlen(text, 4), &first.code);
    first.length = length ? length : 1;

    char raw[5] = "";
    char safe[sizeof raw];
    memcpy(raw, text, first.length);
    eq_printable(raw, canvas->ascii, safe, sizeof safe);
    int width = length && strcmp(raw, safe) == 0 ? wcwidth((wchar_t)first.code) : -1;
    if (width < 0)
        first.code = '?';
    else
        first.width = width;
    return first;
}

static void write_character(eq_pen *pen, eq_style style, character c)
{
    if (c.width > 0)
        eq_canvas_put(pen->canvas, pen->x, pen->y, c.code, style);
    if (c.width > 1) {
        eq_canvas_put(pen->canvas, pen->x + 1, pen->y, ' ', style);
        eq_cell *right_half = eq_canvas_cell(pen->canvas, pen->x + 1, pen->y);
        if (right_half)
            right_half->glyph = 0;
    }

    /* Zero-width characters from U+2000 up join or select, and terminals disagree on them. */
    eq_cell *base = eq_canvas_cell(pen->canvas, pen->x - 1, pen->y);
    if (c.width == 0 && c.code < 0x2000 && base && base->glyph)
        base->mark = c.code;
    pen->x += c.width;
}

/* How many bytes of `text` fit in `width` columns. */
static size_t fitting_length(const eq_canvas *canvas, const char *text, int width)
{
    size_t length = 0;
    while (text[length]) {
        character c = first_character(canvas, text + length);
        width -= c.width;
        if (width < 0)
            break;
        length += c.length;
    }
    return length;
}

static void write_bytes(eq_pen *pen, eq_style style, const char *text, size_t length)
{
    for (size_t at = 0; at < length;) {
        character c = first_character(pen->canvas, text + at);
        write_character(pen, style, c);
        at += c.length;
    }
}

eq_pen eq_pen_in(eq_canvas *canvas, eq_rect rect, int row)
{
    return (eq_pen){canvas, rect.x, rect.y + row, rect.x + rect.width};
}

eq_pen eq_pen_cut_right(eq_pen *pen, int width)
{
    eq_pen right = *pen;
    if (pen->end - width > pen->x)
        right.x = pen->end - width;
    pen->end = right.x;
    return right;
}

void eq_pen_text(eq_pen *pen, eq_style style, const char *text)
{
    int room = pen->end - pen->x;
    size_t length = fitting_length(pen->canvas, text, room);
    bool is_cut = text[length] != '\0';
    write_bytes(pen, style, text, is_cut ? fitting_length(pen->canvas, text, room - 1) : length);
    if (is_cut)
        eq_pen_symbols(pen, style, U'…', 1);
}

void eq_pen_format(eq_pen *pen, eq_style style, const char *format, ...)
{
    char text[1024];
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    eq_pen_text(pen, style, text);
}

void eq_pen_text_right(eq_pen *pen, eq_style style, const char *text)
{
    eq_pen right = eq_pen_cut_right(pen, eq_text_width(pen->canvas, text));
    eq_pen_text(&right, style, text);
}

const char *eq_pen_wrap_line(eq_pen *pen, eq_style style, const char *text)
{
    size_t fitting = fitting_length(pen->canvas, text, pen->end - pen->x);
    size_t length = fitting;
    while (length > 0 && text[length] != '\0' && text[length] != ' ')
        length--;
    if (length == 0)
        length = fitting;
    write_bytes(pen, style, text, length);
    return text + length + strspn(text + length, " ");
}

void eq_pen_symbols(eq_pen *pen, eq_style style, uint32_t symbol, int count)
{
    for (int i = 0; i < count && pen->x < pen->end; i++)
        eq_canvas_put(pen->canvas, pen->x++, pen->y, symbol, style);
}

int eq_text_width(const eq_canvas *canvas, const char *text)
{
    int width = 0;
    while (*text) {
        character c = first_character(canvas, text);
        width += c.width;
        text += c.length;
    }
    return width;
}

const char *eq_text_tail(const eq_canvas *canvas, const char *text, int width)
{
    for (int excess = eq_text_width(canvas, text) - width; excess > 0 && *text;) {
        character c = first_character(canvas, text);
        excess -= c.width;
        text += c.length;
    }
    return text;
}

eq_pen eq_draw_wrapped(eq_canvas *canvas, eq_rect rect, eq_style style, const char *text,
                       int margin)
{
    eq_pen pen = eq_pen_in(canvas, rect, 0);
    for (int row = 0; row < rect.height; row++) {
        pen = eq_pen_in(canvas, rect, row);
        pen.end -= margin;
        if (row + 1 < rect.height)
            text = eq_pen_wrap_line(&pen, style, text);
        else
            eq_pen_text(&pen, style, text);
    }
    pen.end += margin;
    return pen;
}

int eq_wrapped_row_count(eq_canvas *canvas, const char *text, int width, int max_rows)
{
    int rows = 0;
    for (; *text && rows < max_rows; rows++)
        text = eq_pen_wrap_line(&(eq_pen){canvas, 0, -1, width}, EQ_INK_PLAIN, text);
    return rows;
}
