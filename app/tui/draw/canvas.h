/* A grid of character cells. Panes draw on it; the terminal, a pipe or a test reads it. */
#ifndef APP_TUI_DRAW_CANVAS_H
#define APP_TUI_DRAW_CANVAS_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#include "app/tui/draw/rect.h"
#include "engine/base/error.h"

/* An ink, which names a purpose and not a colour, plus any of the flags. Nothing may be told by
 * style alone: a screen has to make sense as plain text. */
typedef unsigned eq_style;
enum {
    EQ_INK_PLAIN,
    EQ_INK_FAINT,
    EQ_INK_ACCENT,
    EQ_INK_TARGET, /* whatever stands for the board */
    EQ_INK_DEVIATION,
    EQ_INK_GOOD,
    EQ_INK_WARNING,
    EQ_INK_FAULT,
    EQ_INK_SPECTRUM,
    EQ_INK_BAND, /* the first of those that bands take in turn */
    EQ_BAND_INKS = 6,
    EQ_INK_COUNT = EQ_INK_BAND + EQ_BAND_INKS,
    EQ_INK_MASK = 0x1f,
    EQ_BOLD = 0x20,
    EQ_DIM = 0x40,
    EQ_REVERSE = 0x80,
};

typedef struct {
    uint32_t glyph; /* 0 in the right half of a wide character */
    uint32_t mark;  /* a combining character, or 0 */
    uint8_t style;
    uint8_t dots; /* of the curves that cross this cell, as braille bits */
} eq_cell;

/* All zero but `ascii` is an empty canvas. Without `ascii`, LC_CTYPE must be UTF-8. */
typedef struct {
    bool ascii;
    int width, height;
    eq_cell *cells;
} eq_canvas;

/* Makes the canvas blank, at this size. */
bool eq_canvas_reset(eq_canvas *canvas, int width, int height, eq_error *error);
void eq_canvas_free(eq_canvas *canvas);

/* NULL outside the canvas. */
static inline eq_cell *eq_canvas_cell(const eq_canvas *canvas, int x, int y)
{
    if (x < 0 || y < 0 || x >= canvas->width || y >= canvas->height)
        return NULL;
    return &canvas->cells[(size_t)y * (size_t)canvas->width + (size_t)x];
}

/* Puts one of the screen's own narrow symbols, or its stand-in on an ASCII canvas. For text, see
 * eq_pen. */
void eq_canvas_put(eq_canvas *canvas, int x, int y, uint32_t symbol, eq_style style);

/* A frame on the outermost cells of `rect`. */
void eq_canvas_box(eq_canvas *canvas, eq_rect rect);

void eq_canvas_erase(eq_canvas *canvas, eq_rect rect);

/* Writes the canvas as lines of plain text. */
void eq_canvas_print(const eq_canvas *canvas, FILE *out);

#endif
