/* Autosave: unsaved edits are written to a journal, so that they survive a crash.
 *
 * A journal is a preset under a header with a checksum, in the user's state folder. It is locked
 * for as long as its workbench runs. An unlocked journal is an orphan, which a later run can
 * recover. */
#ifndef APP_TUI_STATE_AUTOSAVE_H
#define APP_TUI_STATE_AUTOSAVE_H

#include <limits.h>

#include "app/tui/state/snapshots.h"

enum {
    EQ_MAX_ORPHANS = 100
};

/* A journal that this process has locked. The path is empty when there is none. */
typedef struct {
    char path[PATH_MAX];
    int fd;
} eq_journal;

/* Names the preset that was edited: its real path, or a description if it has no file. */
typedef struct {
    char text[PATH_MAX];
} eq_journal_subject;

typedef struct {
    eq_journal_subject subject;
    eq_journal journal;
    unsigned long revision; /* of the draft at the last write or failed attempt; 0 for none */
    bool was_only_copy;     /* as the draft was then */
    double next_write_s;
    bool has_warned; /* the user knows that the journal cannot be written */
} eq_autosave;

/* Removes the journal, and files later journals under `document`. Call it whenever the draft has
 * been opened, reloaded or saved. */
void eq_autosave_start(eq_autosave *autosave, const eq_document *document);

/* Writes the unsaved edits of the draft, or else of a snapshot, or else a draft that is the only
 * copy; or else removes the journal. Returns whether the journal now holds edits. The first of
 * several failures adds a warning to `message`. */
bool eq_autosave_write(eq_autosave *autosave, const eq_draft *draft, const eq_snapshots *snapshots,
                       eq_message *message);

/* Writes if the draft has changed and a write is due. Returns whether it added a warning. */
bool eq_autosave_poll(eq_autosave *autosave, const eq_draft *draft, const eq_snapshots *snapshots,
                      double now_s, eq_message *message);

/* Leaves the journal, up to date, as an orphan; or with `discards_edits` removes it. The journal of
 * an only copy always stays. */
void eq_autosave_stop(eq_autosave *autosave, const eq_draft *draft, const eq_snapshots *snapshots,
                      bool discards_edits);

/* Leaves the journal, as it is, as an orphan. */
void eq_autosave_release(eq_autosave *autosave);

typedef struct {
    eq_journal journal;
    eq_document *document;
    uint64_t files_digest; /* of the preset's files when the edits were made */
    double age_s;
    size_t older_count; /* of other orphans with the same subject */
} eq_orphan;

/* Locks and reads the newest orphan of `subject`. Returns false if there is none. A damaged orphan
 * is renamed, with a warning. */
bool eq_orphan_claim(const eq_journal_subject *subject, eq_orphan *orphan, const eq_warner *warner);

/* Deletes the orphan's file, and returns whether that worked. The orphan must still be closed. */
bool eq_orphan_remove(eq_orphan *orphan);

/* Frees the document, and unlocks the file. */
void eq_orphan_close(eq_orphan *orphan);

/* For a preset that cannot be opened: adds to `error` where its newest orphan is, if it has one.
 * Returns false. */
bool eq_fail_with_journal(const char *path, eq_error *error);

#endif
