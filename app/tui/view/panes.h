/* The parts of the screen. Each draws inside its rectangle, and changes nothing else. */
#ifndef EQ_PANES_H
#define EQ_PANES_H

#include "app/tui/draw/pen.h"
#include "app/tui/edit/editor.h"
#include "app/tui/view/curves.h"

typedef struct {
    eq_canvas *canvas;
    const eq_editor *editor;
    const eq_curves *curves;
    size_t first_band;   /* at the top of the table */
    bool is_interactive; /* else this is a printout, where nothing is selected */
} eq_scene;

typedef void eq_pane(const eq_scene *scene, eq_rect rect);

eq_pane eq_pane_header;
eq_pane eq_pane_transport;
eq_pane eq_pane_meters;
eq_pane eq_pane_magnitude;
eq_pane eq_pane_error;
eq_pane eq_pane_bands;
eq_pane eq_pane_status;
eq_pane eq_pane_footer; /* the last of its rows has the keys that matter most */
eq_pane eq_pane_help;

/* The rows that the status line needs at this width; 0 when it has nothing to say. */
int eq_pane_status_rows(const eq_scene *scene, int width);

/* The columns that the meters would like of a screen this wide. */
int eq_pane_meters_width(const eq_scene *scene, int screen_width);

#endif
