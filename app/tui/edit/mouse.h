/* The mouse, as the workbench sees it. */
#ifndef APP_TUI_EDIT_MOUSE_H
#define APP_TUI_EDIT_MOUSE_H

typedef enum {
    EQ_MOUSE_PRESS, /* of the first button, as are the next two */
    EQ_MOUSE_DRAG,
    EQ_MOUSE_RELEASE,
    EQ_MOUSE_OTHER_PRESS,
    EQ_MOUSE_WHEEL_UP,
    EQ_MOUSE_WHEEL_DOWN,
    EQ_MOUSE_GESTURES,
} eq_gesture;

typedef struct {
    eq_gesture gesture;
    int x, y; /* from 0; a drag may leave the screen */
} eq_mouse;

#endif
