/* The small parts that panes are made of. */
#ifndef APP_TUI_VIEW_WIDGETS_H
#define APP_TUI_VIEW_WIDGETS_H

#include "app/tui/view/scene.h"

eq_style eq_severity_ink(eq_severity severity);
eq_style eq_band_ink(size_t index);

/* For a curve of error or noise, which is not good news even when it is fine. */
eq_style eq_deviation_ink(eq_severity severity);

/* A frame with a title on a blank `rect`. Returns the room inside. */
eq_rect eq_draw_box(const eq_scene *scene, eq_rect rect, const char *title);

/* M:SS or H:MM:SS. */
void eq_draw_time(eq_pen *pen, eq_style style, const char *prefix, double time_s);

/* A value with a column to either side, for the brackets of the cursor. A negative width is flush
 * left. */
void eq_draw_cell(eq_pen *pen, int width, const char *text, eq_style style, bool has_cursor);

typedef struct {
    char text[32];
} eq_cell_text;

/* With as many decimals as fit; "-" for what is not finite. */
eq_cell_text eq_fit_number(double value, int width, int most_decimals);

typedef struct {
    eq_choice id; /* the summary may be NULL */
    eq_style style;
} eq_list_item;

typedef struct {
    size_t count;
    size_t selected; /* `count` or more for none */
    eq_list_item (*item_at)(const eq_editor *editor, size_t index);
    eq_spot_kind spot; /* of its rows */
} eq_list;

/* The page of the list that has the selected item. `area` is the inside of a box. */
void eq_draw_list(const eq_scene *scene, eq_rect area, const eq_list *list);

#endif
