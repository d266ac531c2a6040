/* Text on a canvas. Any bytes may be given: what a terminal could misread is shown as '?'. */
#ifndef APP_TUI_DRAW_PEN_H
#define APP_TUI_DRAW_PEN_H

#include "app/tui/draw/canvas.h"

/* Writes along row `y`, from column `x` up to but not including `end`. */
typedef struct {
    eq_canvas *canvas;
    int x, y, end;
} eq_pen;

/* A pen for a row of `rect`, counted from its top. */
eq_pen eq_pen_in(eq_canvas *canvas, eq_rect rect, int row);

/* Takes the last `width` columns from `pen`, and returns a pen for them. */
eq_pen eq_pen_take_right(eq_pen *pen, int width);

/* Text that does not fit ends in an ellipsis. */
void eq_pen_text(eq_pen *pen, eq_style style, const char *text);
EQ_PRINTF(3) void eq_pen_format(eq_pen *pen, eq_style style, const char *format, ...);

/* Text against the right end, which then moves left by as much. */
void eq_pen_text_right(eq_pen *pen, eq_style style, const char *text);

/* Writes the whole words that fit, and returns the rest. A pen with a row outside the canvas only
 * measures. */
const char *eq_pen_words(eq_pen *pen, eq_style style, const char *text);

void eq_pen_symbols(eq_pen *pen, eq_style style, uint32_t symbol, int count);

/* In columns. */
int eq_text_width(const eq_canvas *canvas, const char *text);

/* The longest end of `text` that takes at most `width` columns. */
const char *eq_text_tail(const eq_canvas *canvas, const char *text, int width);

/* Flows text over the rows of `rect`; what is left over ends in an ellipsis. Each row leaves
 * `spare` columns. Returns the pen where the text ends. */
eq_pen eq_draw_wrapped(eq_canvas *canvas, eq_rect rect, eq_style style, const char *text,
                       int spare);

/* How many rows that takes, up to `most_rows`. */
int eq_count_rows(eq_canvas *canvas, const char *text, int width, int most_rows);

#endif
