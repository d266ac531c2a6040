/* Lays the panes out on a canvas. */
#ifndef APP_TUI_VIEW_VIEW_H
#define APP_TUI_VIEW_VIEW_H

#include "app/tui/view/scene.h"

enum {
    EQ_LEAST_WIDTH = 80,
    EQ_LEAST_HEIGHT = 24,
};

/* NULL on failure. Without `ascii`, LC_CTYPE must be UTF-8. */
eq_view *eq_view_new(bool ascii, eq_error *error);

/* Accepts NULL. */
void eq_view_free(eq_view *view);

/* Draws the whole screen, at any size. */
bool eq_view_draw(eq_view *view, const eq_editor *editor, int width, int height, eq_error *error);

/* Draws the graphs, every band and the findings, for a reader who cannot press keys. */
bool eq_view_draw_printout(eq_view *view, const eq_editor *editor, eq_error *error);

#endif
