/* Rectangles of cells, and cutting them up. */
#ifndef APP_TUI_DRAW_RECT_H
#define APP_TUI_DRAW_RECT_H

#include <stdbool.h>

typedef struct {
    int x, y, width, height;
} eq_rect;

static inline bool eq_rect_holds(eq_rect rect, int x, int y)
{
    return x >= rect.x && x < rect.x + rect.width && y >= rect.y && y < rect.y + rect.height;
}

/* What a frame on `rect` leaves, with a blank column at each side. */
static inline eq_rect eq_rect_inside(eq_rect rect)
{
    return (eq_rect){rect.x + 2, rect.y + 1, rect.width - 4, rect.height - 2};
}

/* Each returns the part, and leaves the rest in `rect`. */

static inline eq_rect eq_take_top(eq_rect *rect, int rows)
{
    eq_rect top = {rect->x, rect->y, rect->width, rows};
    rect->y += rows;
    rect->height -= rows;
    return top;
}

static inline eq_rect eq_take_bottom(eq_rect *rect, int rows)
{
    rect->height -= rows;
    return (eq_rect){rect->x, rect->y + rect->height, rect->width, rows};
}

static inline eq_rect eq_take_right(eq_rect *rect, int columns)
{
    rect->width -= columns;
    return (eq_rect){rect->x + rect->width, rect->y, columns, rect->height};
}

#endif
