/* Text on a canvas. Any bytes are safe: a character that a terminal could misread becomes '?'. */
#ifndef APP_TUI_DRAW_TEXT_H
#define APP_TUI_DRAW_TEXT_H

#include "app/tui/draw/canvas.h"

/* A pen writes along row `y`, from column `x` up to but not including `end`. */
typedef struct {
    eq_canvas *canvas;
    int x, y, end;
} eq_pen;

/* A pen for a row of `rect`, counted from its top. */
eq_pen eq_pen_in(eq_canvas *canvas, eq_rect rect, int row);

/* Cuts the last `width` columns off `pen`, and returns a pen for them. */
eq_pen eq_pen_cut_right(eq_pen *pen, int width);

/* Text that does not fit ends in an ellipsis. */
void eq_pen_text(eq_pen *pen, eq_style style, const char *text);
EQ_PRINTF(3) void eq_pen_format(eq_pen *pen, eq_style style, const char *format, ...);

/* Right-aligns text, and moves the end of `pen` to the start of that text. */
void eq_pen_text_right(eq_pen *pen, eq_style style, const char *text);

/* Writes the whole words that fit, and returns the rest. A pen with a row outside the canvas only
 * measures. */
const char *eq_pen_wrap_line(eq_pen *pen, eq_style style, const char *text);

void eq_pen_symbols(eq_pen *pen, eq_style style, uint32_t symbol, int count);

/* The width of `text` in columns. */
int eq_text_width(const eq_canvas *canvas, const char *text);

/* The longest suffix of `text` that takes at most `width` columns. */
const char *eq_text_tail(const eq_canvas *canvas, const char *text, int width);

/* Wraps text over the rows of `rect`; text that does not fit ends in an ellipsis. Each row leaves
 * `margin` columns free. Returns the pen where the text ends. */
eq_pen eq_draw_wrapped(eq_canvas *canvas, eq_rect rect, eq_style style, const char *text,
                       int margin);

/* How many rows `text` takes when it is wrapped to `width`, up to `max_rows`. */
int eq_wrapped_row_count(eq_canvas *canvas, const char *text, int width, int max_rows);

#endif
