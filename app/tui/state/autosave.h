/* The folder of journals. A journal is a preset under a header that holds its checksum, and it is
 * locked for as long as its workbench lives. One that is not locked is an orphan. */
#ifndef APP_TUI_STATE_AUTOSAVE_H
#define APP_TUI_STATE_AUTOSAVE_H

#include <limits.h>

#include "app/format/document.h"

enum {
    EQ_MOST_ORPHANS = 100
};

/* A journal that this process has locked. All zero is none. */
typedef struct {
    char path[PATH_MAX];
    int fd;
} eq_journal;

/* What the edits were made to, the same by whatever path it was opened. */
typedef struct {
    char text[PATH_MAX];
} eq_journal_subject;

typedef struct {
    eq_journal journal;
    eq_document *document;
    uint64_t files_digest; /* of the preset's files when the edits were made */
    double age_s;
    size_t older_count; /* of other orphans with this subject */
} eq_orphan;

eq_journal_subject eq_journal_subject_of(const eq_document *document);

/* Starts the journal or replaces its content, whole or not at all. Does not wait for the disk. */
bool eq_journal_write(eq_journal *journal, const eq_journal_subject *subject,
                      const eq_document *document, eq_error *error);

/* Both accept none, and leave none. The first makes it an orphan. */
void eq_journal_release(eq_journal *journal);
void eq_journal_remove(eq_journal *journal);

/* Locks and reads the newest orphan, if there is one. Damaged ones are set aside with a warning. */
bool eq_orphan_claim(const eq_journal_subject *subject, eq_orphan *orphan, const eq_warner *warner);

/* Frees the document, and releases the journal unless it has been removed. */
void eq_orphan_close(eq_orphan *orphan);

#endif
