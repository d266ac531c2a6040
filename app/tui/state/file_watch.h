/* Notices that files have changed, however they were written, at the cost of a stat for each. */
#ifndef APP_TUI_STATE_FILE_WATCH_H
#define APP_TUI_STATE_FILE_WATCH_H

#include "app/format/provenance.h"

/* All zero watches nothing. */
typedef struct {
    eq_provenance seen; /* the files as they were last read */
    uint64_t stamp;     /* of what stat last said of them; 0 has them read again */
    double next_look_s;
    unsigned restless_count; /* of looks in a row that found another stamp */
    bool is_in_doubt;        /* the stamp does not yet vouch for the content */
    double doubt_ends_s;
} eq_watch;

/* Whether the files differ from `seen`, and their writer seems to be done. */
bool eq_watch_poll(eq_watch *watch, double now_s);

#endif
