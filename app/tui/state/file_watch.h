/* Notices that the document's files have changed, however they were written, at the cost of a stat
 * for each. */
#ifndef APP_TUI_STATE_FILE_WATCH_H
#define APP_TUI_STATE_FILE_WATCH_H

#include "app/format/document.h"

/* All zeros watches nothing. */
typedef struct {
    eq_provenance seen; /* the files as they were last read */
    uint64_t stamp;     /* a digest of what stat last said of the files; 0 forces a comparison */
    double next_poll_s;
    unsigned unstable_polls; /* how many polls in a row have found a new stamp */
    bool compares_content;   /* the stamp is too recent to prove that the content is unchanged */
    double compare_until_s;
    eq_error alert; /* why the draft is not what the files hold; empty if there is nothing to say */
} eq_file_watch;

/* Watches the files that `document` was read from, unless it came from a pipe. Clears the alert. */
void eq_file_watch_start(eq_file_watch *watch, const eq_document *document);
void eq_file_watch_free(eq_file_watch *watch);

/* Whether the files differ from `seen`, and their writer seems to be done. */
bool eq_file_watch_poll(eq_file_watch *watch, double now_s);

/* Reads the document's files again, and updates `seen` even if that fails. NULL on failure. */
eq_document *eq_file_watch_reread(eq_file_watch *watch, const eq_document *document,
                                  const eq_warner *warner, eq_error *error);

/* Whether the files as they were last read differ from those that `document` was read from. */
bool eq_file_watch_differs(const eq_file_watch *watch, const eq_document *document);

/* Sets the alert for files that were read again but not loaded: because of `fault`, or with NULL to
 * keep unsaved edits. Files that do not differ and have no fault clear the alert. */
void eq_file_watch_alert(eq_file_watch *watch, const eq_document *document, eq_error *fault);

#endif
