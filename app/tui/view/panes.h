/* The parts of the screen. Each draws inside its rectangle, and changes nothing else. */
#ifndef EQ_PANES_H
#define EQ_PANES_H

#include "app/tui/draw/plot.h"
#include "app/tui/edit/editor.h"
#include "app/tui/view/curves.h"
#include "engine/fit/prediction.h"

enum {
    EQ_TARGET_ROWS = 8,
    EQ_OUTPUTS_ROWS = 6,
    EQ_DETAILS_ROWS = 10,
};

typedef struct {
    eq_canvas *canvas;
    const eq_editor *editor;
    const eq_curves *curves;
    const eq_prediction *prediction; /* up to date on the graph of the fit */
    size_t first_band;               /* at the top of the table */
    bool is_interactive;             /* else this is a printout, where nothing is selected */
    bool has_details_beside;         /* the table, on a wide screen */
} eq_scene;

typedef void eq_pane(const eq_scene *scene, eq_rect rect);

eq_pane eq_pane_header;
eq_pane eq_pane_transport;
eq_pane eq_pane_meters;
eq_pane eq_pane_magnitude;
eq_pane eq_pane_error;
eq_pane eq_pane_noise;
eq_pane eq_pane_phase;
eq_pane eq_pane_delay;
eq_pane eq_pane_poles;
eq_pane eq_pane_fit;
eq_pane eq_pane_verdict;
eq_pane eq_pane_bands;
eq_pane eq_pane_details;
eq_pane eq_pane_target;
eq_pane eq_pane_outputs;
eq_pane eq_pane_findings;
eq_pane eq_pane_first_finding; /* on one row; there must be one */
eq_pane eq_pane_status;
eq_pane eq_pane_footer; /* the last of its rows has the keys that matter most */
eq_pane eq_pane_help;

/* The rows that the status line needs at this width; 0 when it has nothing to say. */
int eq_pane_status_rows(const eq_scene *scene, int width);

/* The columns that the meters would like of a screen this wide. */
int eq_pane_meters_width(const eq_scene *scene, int screen_width);

bool eq_has_findings(const eq_scene *scene);

/* The rows that all the findings take at this width. */
int eq_pane_findings_rows(const eq_scene *scene, int width);

/* What several panes draw with. */

eq_style eq_severity_ink(eq_severity severity);

/* eq_frame_title, and then the key that leads to the next graph. */
eq_pen eq_lower_title(const eq_scene *scene, eq_rect area, const char *title);

void eq_draw_curve_pair(const eq_scene *scene, const eq_plot *plot, eq_pen *legend,
                        const eq_curve_pair *pair);

/* The bands' numbers, on `levels`, or with NULL on the ideal magnitude curve. */
void eq_draw_handles(const eq_scene *scene, const eq_plot *plot, const eq_levels *levels);

/* A value with a column to either side, for the brackets of the cursor. A negative width is flush
 * left. */
void eq_draw_cell(eq_pen *pen, int width, const char *text, eq_style style, bool has_cursor);

/* The name and value of each extra that the band has. `cursor` is a row of eq_fields. */
void eq_draw_extras(eq_pen pen, const eq_band *band, size_t cursor);

/* As many of the as-built columns as the pen has room for. */
void eq_draw_as_built_titles(eq_pen pen);
void eq_draw_as_built(const eq_scene *scene, eq_pen pen, size_t index, eq_style style);

typedef struct {
    char text[32];
} eq_cell_text;

/* With as many decimals as fit; "-" for what is not finite. */
eq_cell_text eq_fit_number(double value, int width, int most_decimals);

#endif
