/* xterm's bracketed paste. The terminal puts markers around pasted text, so that it can be told
 * from keys. The reader collects the bytes after the start marker, in pieces of any size. */
#ifndef APP_TUI_TERM_PASTE_READER_H
#define APP_TUI_TERM_PASTE_READER_H

#include "app/tui/base/paste.h"

#define EQ_PASTE_ON "\033[?2004h"
#define EQ_PASTE_OFF "\033[?2004l"
#define EQ_PASTE_START "\033[200~"
#define EQ_PASTE_END "\033[201~"

/* All zeros is ready for a paste. */
typedef struct {
    eq_paste paste;
    size_t length;
    size_t matched;   /* how much of EQ_PASTE_END the last bytes have been */
    bool is_after_cr; /* terminals send a newline as CR, some as CR LF */
} eq_paste_reader;

/* How many bytes can be read without taking any from after the paste; 0 once it has ended. */
size_t eq_paste_reader_room(const eq_paste_reader *reader);

/* `size` is at most the room. */
void eq_paste_reader_feed(eq_paste_reader *reader, const char *bytes, size_t size);

/* Drops the text, and goes on to look for an end marker, even if one has come already. The first
 * `reason` is kept. */
void eq_paste_reader_reject(eq_paste_reader *reader, eq_paste_status reason);

/* Hands over the paste, whose text the caller frees, and makes the reader ready for the next. */
eq_paste eq_paste_reader_finish(eq_paste_reader *reader);

#endif
