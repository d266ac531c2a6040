/* Key presses and mouse events, independent of the terminal that reports them. */
#ifndef APP_TUI_BASE_INPUT_H
#define APP_TUI_BASE_INPUT_H

#include <stdbool.h>

/* A byte of input, or one of the EQ_KEY_ values. */
typedef int eq_keystroke;

#define EQ_CTRL(letter) ((letter)&0x1f)

enum {
    EQ_KEY_NONE = 0,
    EQ_KEY_TAB = '\t',
    EQ_KEY_ENTER = '\r',
    EQ_KEY_ESCAPE = 0x1b,
    EQ_KEY_BACKSPACE = 0x7f,
    EQ_KEY_UP = 0x100,
    EQ_KEY_DOWN,
    EQ_KEY_RIGHT,
    EQ_KEY_LEFT,
    EQ_KEY_SHIFT_UP,
    EQ_KEY_SHIFT_DOWN,
    EQ_KEY_SHIFT_RIGHT,
    EQ_KEY_SHIFT_LEFT,
    EQ_KEY_SHIFT_TAB,
    EQ_KEY_HOME,
    EQ_KEY_END,
    EQ_KEY_PAGE_UP,
    EQ_KEY_PAGE_DOWN,
    EQ_KEY_DELETE,
    EQ_KEY_LIMIT,
};

typedef struct {
    char text[16];
} eq_keystroke_text;

/* The key as the help shows it. Without `ascii`, an arrow key is a symbol. */
eq_keystroke_text eq_keystroke_name(eq_keystroke key, bool ascii);

/* A little longer than keyboards wait before they begin to repeat. */
#define EQ_MAX_REPEAT_GAP_S 0.7

/* A little longer than the time from one repeat to the next. */
#define EQ_MAX_REPEAT_PERIOD_S 0.15

/* Whether the key is Esc or Ctrl-C. */
bool eq_keystroke_cancels(eq_keystroke key);

typedef enum {
    EQ_MOUSE_PRESS, /* press, drag and release are of the left button */
    EQ_MOUSE_DRAG,
    EQ_MOUSE_RELEASE,
    EQ_MOUSE_RIGHT_PRESS,
    EQ_MOUSE_WHEEL_UP,
    EQ_MOUSE_WHEEL_DOWN,
    EQ_MOUSE_GESTURES,
} eq_gesture;

typedef struct {
    eq_gesture gesture;
    int x, y; /* from 0; a drag may leave the screen */
} eq_mouse;

#endif
