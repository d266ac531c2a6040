/* A pole-zero plot: a window on the z-plane. */
#ifndef APP_TUI_DRAW_ZPLANE_H
#define APP_TUI_DRAW_ZPLANE_H

#include "app/tui/draw/text.h"
#include "engine/filter/biquad.h"

typedef struct {
    eq_canvas *canvas;
    eq_rect area;     /* inside the frame */
    eq_phasor centre; /* the point in the middle of the middle cell */
    eq_phasor cell;   /* how much of the plane a cell spans, each way */
} eq_zplane;

/* Draws a frame that fills `rect`, with a title. The caller then sets the centre and the cell. */
eq_zplane eq_zplane_begin(eq_canvas *canvas, eq_rect rect, const char *title);

/* Shows everything from `low` to `high`, at one scale both ways. */
void eq_zplane_fit(eq_zplane *plane, eq_phasor low, eq_phasor high);

/* Draws the real axis, and the upper half of the unit circle with some frequencies along it. */
void eq_zplane_axes(const eq_zplane *plane, double rate_hz);

/* Draws `symbol` at `point`, unless that is outside the window. */
void eq_zplane_mark(const eq_zplane *plane, eq_phasor point, uint32_t symbol, eq_style style);

#endif
