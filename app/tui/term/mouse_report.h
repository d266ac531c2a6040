/* xterm's mouse reports. ncurses reads only the one form that a terminal's description names, which
 * for tmux ends at column 223, and asks for no drags. So we ask for both, and read either. */
#ifndef APP_TUI_TERM_MOUSE_REPORT_H
#define APP_TUI_TERM_MOUSE_REPORT_H

#include <stdbool.h>

#include "app/tui/edit/mouse.h"

#define EQ_MOUSE_ON "\033[?1000h\033[?1002h\033[?1006h"
#define EQ_MOUSE_OFF "\033[?1006l\033[?1002l\033[?1000l"
#define EQ_MOUSE_BYTES_START "\033[M"
#define EQ_MOUSE_DECIMAL_START "\033[<"

/* Returns the next byte, or a negative number if none comes. */
typedef int eq_byte_reader(void);

/* Each reads what follows its start. False for a report that is broken, or means nothing here. */
bool eq_read_mouse_bytes(eq_byte_reader *next, eq_mouse *mouse);
bool eq_read_mouse_decimal(eq_byte_reader *next, eq_mouse *mouse);

#endif
