/* The places on a frame that answer to the mouse. Panes note them as they draw. */
#ifndef APP_TUI_VIEW_SPOTS_H
#define APP_TUI_VIEW_SPOTS_H

#include "app/tui/draw/plot.h"
#include "app/tui/state/editor.h"

typedef enum {
    EQ_SPOT_KEY,   /* stands for `key` */
    EQ_SPOT_GRAPH, /* `plot` is set for this and the next three */
    EQ_SPOT_FREQ_AXIS,
    EQ_SPOT_LEVEL_AXIS,
    EQ_SPOT_HANDLE,  /* of band `row` */
    EQ_SPOT_FIELD,   /* `column` of band `row` */
    EQ_SPOT_SETTING, /* `row` of eq_settings */
    EQ_SPOT_ROUTE,   /* `row` of eq_route_keys, for output `column` */
    EQ_SPOT_PROGRESS,
    EQ_SPOT_CANDIDATE, /* `row` of those of the prompt */
    EQ_SPOT_FORMAT,    /* `row` of eq_formats */
    EQ_SPOT_KINDS,
} eq_spot_kind;

typedef struct {
    eq_spot_kind kind;
    eq_rect rect;
    size_t row, column;
    eq_keystroke key;
    eq_plot plot;
} eq_spot;

typedef struct {
    eq_mode mode; /* that they were drawn in, and hold for */
    size_t count;
    eq_spot list[1024];
} eq_spots;

/* It lies over those before it. Accepts NULL, and drops what there is no room for. */
void eq_spots_add(eq_spots *spots, eq_spot spot);

/* Has what the pen has written since column `from_x` stand for a key. */
void eq_spots_add_key(eq_spots *spots, const eq_pen *pen, int from_x, eq_keystroke key);

/* NULL if there is none. */
const eq_spot *eq_spot_at(const eq_spots *spots, int x, int y);

#endif
