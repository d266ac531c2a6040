/* The parts of the screen. Each draws inside its rectangle, and changes nothing else. */
#ifndef APP_TUI_VIEW_PANES_H
#define APP_TUI_VIEW_PANES_H

#include "app/tui/action/action.h"
#include "app/tui/view/scene.h"
#include "app/tui/view/widgets.h"

enum {
    EQ_TARGET_ROWS = 8,
    EQ_OUTPUTS_ROWS = 6,
    EQ_DETAILS_ROWS = 10,
};

typedef void eq_pane(const eq_scene *scene, eq_rect rect);

eq_pane eq_pane_header;
eq_pane eq_pane_transport;
eq_pane eq_pane_meters;
eq_pane eq_pane_alerts;
eq_pane eq_pane_magnitude;
eq_pane eq_pane_readout;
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
eq_pane eq_pane_abx;
eq_pane eq_pane_picker;
eq_pane eq_pane_preview;
eq_pane eq_pane_export;
eq_pane eq_pane_candidates; /* over the foot of what is there */

/* The rows that the alerts need at this width. */
int eq_pane_alerts_rows(const eq_scene *scene, int width);

/* The rows that the status line needs at this width; 0 when it has nothing to say. */
int eq_pane_status_rows(const eq_scene *scene, int width);

/* The columns that the meters would like of a screen this wide. */
int eq_pane_meters_width(const eq_scene *scene, int screen_width);

bool eq_has_findings(const eq_scene *scene);

/* The rows that all the findings take at this width. */
int eq_pane_findings_rows(const eq_scene *scene, int width);

/* What one pane lends to others. */

/* eq_plot_begin over the frequencies on show, for a graph that the mouse can point at. */
eq_plot eq_begin_graph(const eq_scene *scene, eq_rect rect, eq_range values);

/* The cursor's line, if it is open. It goes on last. */
void eq_draw_cursor(const eq_scene *scene, const eq_plot *plot);

/* "spdp, quant search, staging auto". */
void eq_draw_target(eq_pen *pen, const eq_editor *editor);

/* OK, WARNING or FAULT, at the right end of the pen, once that is known. */
void eq_draw_outcome(eq_pen *pen, const eq_analysis *analysis);

/* eq_frame_title, and then the key that leads to the next graph. */
eq_pen eq_lower_title(const eq_scene *scene, eq_rect area, const char *title);

void eq_draw_curve_pair(const eq_scene *scene, const eq_plot *plot, eq_pen *legend,
                        const eq_curve_pair *pair);

/* The bands' numbers, on `levels`, or with NULL each on its own curve. */
void eq_draw_handles(const eq_scene *scene, const eq_plot *plot, const eq_log_curve *levels);

/* The name and value of each extra that the band has. `cursor` is a row of eq_fields. */
void eq_draw_extras(eq_pen pen, const eq_band *band, size_t cursor);

/* As many of the as-built columns as the pen has room for. */
void eq_draw_as_built_titles(eq_pen pen);
void eq_draw_as_built(const eq_scene *scene, eq_pen pen, size_t index, eq_style style);

#endif
