/* xterm's mouse reports. ncurses reads only the one form that a terminal's description names, which
 * for tmux ends at column 223, and asks for no drags. So eqlab asks for drags and for the SGR
 * form, and reads both that and the older X10 form. */
#ifndef APP_TUI_TERM_MOUSE_REPORT_H
#define APP_TUI_TERM_MOUSE_REPORT_H

#include <stdbool.h>

#include "app/tui/base/input.h"

#define EQ_MOUSE_ON "\033[?1000h\033[?1002h\033[?1006h"
#define EQ_MOUSE_OFF "\033[?1006l\033[?1002l\033[?1000l"
#define EQ_MOUSE_X10_PREFIX "\033[M"
#define EQ_MOUSE_SGR_PREFIX "\033[<"

/* Returns the next byte, or a negative number if none comes. */
typedef int eq_byte_reader(void);

/* Each reads the bytes after its prefix. False for a malformed report, or an unused gesture. */
bool eq_read_mouse_x10(eq_byte_reader *next, eq_mouse *mouse);
bool eq_read_mouse_sgr(eq_byte_reader *next, eq_mouse *mouse);

#endif
