/* Lays the panes out on a canvas. */
#ifndef EQ_VIEW_H
#define EQ_VIEW_H

#include "app/tui/draw/canvas.h"
#include "app/tui/edit/editor.h"
#include "app/tui/view/curves.h"
#include "engine/fit/prediction.h"

enum {
    EQ_LEAST_WIDTH = 80,
    EQ_LEAST_HEIGHT = 24,
};

/* What lasts from one frame of an editor to the next. */
typedef struct {
    eq_canvas canvas;
    eq_curves curves;
    unsigned long curves_revision;
    unsigned curves_channel;
    eq_prediction prediction;
    unsigned long prediction_revision;
    unsigned prediction_channel;
    size_t first_band;
} eq_view;

/* NULL on failure. Without `ascii`, LC_CTYPE must be UTF-8. */
eq_view *eq_view_new(bool ascii, eq_error *error);

/* Accepts NULL. */
void eq_view_free(eq_view *view);

/* Draws the whole screen, at any size. */
bool eq_view_draw(eq_view *view, const eq_editor *editor, int width, int height, eq_error *error);

/* Draws the graphs, every band and the findings, for a reader who cannot press keys. */
bool eq_view_draw_printout(eq_view *view, const eq_editor *editor, eq_error *error);

#endif
