/* What the files of this folder share. */
#ifndef APP_TUI_KEEP_PARTS_H
#define APP_TUI_KEEP_PARTS_H

#include "app/tui/keep/keeper.h"
#include "app/tui/state/autosave.h"
#include "app/tui/state/file_watch.h"

typedef struct eq_blob_version eq_blob_version;

struct eq_keeper {
    eq_watch watch;
    eq_error alert;            /* empty when there is none */
    eq_blob_version *words[2]; /* other versions of a blob, for undo and redo */

    eq_journal_subject subject;
    eq_journal journal;
    unsigned long journalled_revision; /* or that was tried; 0 for none */
    unsigned long settled_revision;    /* of the last save or opening */
    double next_write_s;
    bool has_warned;
};

/* keeper.c: starts to watch the files that the document was read from. */
void eq_follow_files(eq_editor *editor);

/* keeper.c: brings the journal up to date now. Returns whether it holds any edits. */
bool eq_keeper_write_journal(eq_editor *editor);

/* reload.c: takes the files as they are on disk, or else sets the alert. */
void eq_reload_if_harmless(eq_editor *editor);

/* recover.c: asks whether to bring back an orphan, if there is one. */
void eq_offer_recovery(eq_editor *editor);

/* version.c: makes the preset of `version` the editor's, in one undo step. Where the two disagree
 * on a comment, `has_newer_comments` says whether that of `version` stays. */
bool eq_take_version(eq_editor *editor, eq_document *version, bool has_newer_comments,
                     eq_error *error);

/* version.c: the snapshots outlast their document, and its anchors mean nothing in the next. */
void eq_adopt_takes(eq_editor *editor);

/* words.c: replaces the document when it or `version` holds stored words. Owns `version` from here
 * on. It can be undone if both do. */
bool eq_take_words(eq_editor *editor, eq_document *version, eq_error *error);
void eq_forget_words(eq_keeper *keeper);

#endif
