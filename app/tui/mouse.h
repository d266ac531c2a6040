/* Turns mouse events into actions and edits, by what was under the pointer on the last frame. */
#ifndef APP_TUI_MOUSE_H
#define APP_TUI_MOUSE_H

#include "app/tui/state/editor.h"
#include "app/tui/view/hitbox.h"

/* What lasts from one mouse event to the next. All zeros is the initial state. */
typedef struct {
    bool is_down;
    eq_hitbox hitbox; /* of the last press */
    int x, y;
    double pressed_s;
    eq_band band;           /* the dragged band as it was when its handle was pressed */
    unsigned long revision; /* of the draft after the last step of the drag */
} eq_mouse_state;

void eq_mouse_handle(eq_mouse_state *state, eq_editor *editor, const eq_hitboxes *hitboxes,
                     eq_mouse mouse, double now_s);

/* Ends a drag where it is. Call it for a key or a resize, which also covers a release that never
 * came. */
void eq_mouse_end_drag(eq_mouse_state *state, eq_editor *editor);

#endif
