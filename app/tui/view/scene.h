/* All that panes draw from: the editor, and what has been worked out from it. */
#ifndef APP_TUI_VIEW_SCENE_H
#define APP_TUI_VIEW_SCENE_H

#include "app/tui/edit/preview.h"
#include "app/tui/state/editor.h"
#include "app/tui/view/curves.h"
#include "app/tui/view/spots.h"
#include "engine/fit/prediction.h"

/* What lasts from one frame of an editor to the next. */
typedef struct {
    eq_canvas canvas;
    bool has_colour; /* without it, less is drawn, since less can be told apart */
    eq_spots spots;
    size_t first_band; /* at the top of the table */

    eq_curves curves;
    unsigned long curves_revision;
    unsigned curves_channel;
    eq_range range_db; /* of the magnitude graph, without the preamp */
    eq_range takes_db[2][EQ_MAX_DOT_COLUMNS];
    unsigned long takes_revision[2];
    double in_db[EQ_MAX_DOT_COLUMNS], out_db[EQ_MAX_DOT_COLUMNS]; /* while there are spectra */

    eq_prediction prediction; /* up to date on the graph of the fit */
    unsigned long prediction_revision;
    unsigned prediction_channel;
    eq_preview preview; /* of the file that is selected in the picker */
} eq_view;

typedef struct {
    eq_canvas *canvas;
    const eq_editor *editor;
    const eq_view *view;
    const eq_curves *curves; /* the view's */
    eq_spots *spots;         /* NULL for a pane that the mouse cannot reach now */
    bool is_interactive;     /* else this is a printout, where nothing is selected */
    bool has_details_beside; /* the table, on a wide screen */
} eq_scene;

/* Brings up to date all that graphs of this width show. */
void eq_view_update_graphs(eq_view *view, const eq_editor *editor, int width, eq_measure *measure);

void eq_view_update_preview(eq_view *view, const eq_editor *editor);

#endif
