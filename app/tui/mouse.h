/* What the mouse does to an editor, by where it is on the last frame. */
#ifndef APP_TUI_MOUSE_H
#define APP_TUI_MOUSE_H

#include "app/tui/base/input.h"
#include "app/tui/view/spots.h"

/* What lasts from one event to the next. All zero has seen none. */
typedef struct {
    bool is_down;
    eq_spot spot; /* of the last press */
    int x, y;
    double pressed_s;
    eq_band band;           /* as it was when its handle was pressed */
    unsigned long revision; /* that the drag has led to */
} eq_pointer;

void eq_pointer_take(eq_pointer *pointer, eq_editor *editor, const eq_spots *spots, eq_mouse mouse,
                     double now_s);

/* Ends a drag where it is. For a key or a resize, and so also for a release that never came. */
void eq_pointer_let_go(eq_pointer *pointer, eq_editor *editor);

#endif
