#include "app/tui/keep/keeper.h"

#include <math.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "app/base/clock.h"
#include "app/format/preset/comments.h"
#include "app/tui/edit/same_preset.h"
#include "app/tui/keep/parts.h"

/* Each edit is journalled before it is drawn, as long as that takes no more than this share of the
 * time. On a slow disk the writes come further apart. */
#define JOURNAL_SHARE 0.05
#define LONGEST_PAUSE_S 2.0

bool eq_keeper_start(eq_editor *editor, eq_error *error)
{
    editor->keeper = calloc(1, sizeof *editor->keeper);
    if (!editor->keeper)
        return eq_fail(error, "out of memory");
    eq_keeper_greet(editor);
    return true;
}

void eq_follow_files(eq_editor *editor)
{
    eq_keeper *keeper = editor->keeper;
    const eq_document *document = editor->document;
    eq_journal_remove(&keeper->journal);
    keeper->journalled_revision = 0;
    keeper->subject = eq_journal_subject_of(document);
    keeper->alert.text[0] = '\0';

    eq_provenance_clear(&keeper->watch.seen);
    keeper->watch = (eq_watch){0};
    struct stat status;
    if (document->path && (stat(document->path, &status) != 0 || S_ISREG(status.st_mode)))
        eq_provenance_copy_files(&keeper->watch.seen, &document->provenance, &keeper->alert);
}

void eq_keeper_follow(eq_editor *editor)
{
    if (!editor->keeper)
        return;
    editor->keeper->settled_revision = editor->revision;
    eq_follow_files(editor);
}

void eq_keeper_greet(eq_editor *editor)
{
    if (!editor->keeper)
        return;
    eq_forget_words(editor->keeper);
    eq_adopt_takes(editor);
    eq_keeper_follow(editor);
    eq_offer_recovery(editor);
}

const eq_take *eq_keeper_unsaved_take(const eq_editor *editor)
{
    const eq_take *newest = NULL;
    for (size_t i = 0; editor->keeper && i < EQ_COUNT(editor->takes); i++) {
        const eq_take *take = editor->takes[i];
        if (take &&
            take->revision > (newest ? newest->revision : editor->keeper->settled_revision) &&
            !eq_same_preset(&take->preset, &editor->saved))
            newest = take;
    }
    return newest;
}

bool eq_keeper_write_journal(eq_editor *editor)
{
    eq_keeper *keeper = editor->keeper;
    eq_error error;
    keeper->journalled_revision = editor->revision;
    eq_document at_stake = *editor->document;
    if (!editor->has_unsaved_edits) {
        const eq_take *take = eq_keeper_unsaved_take(editor);
        if (!take) {
            eq_journal_remove(&keeper->journal);
            return false;
        }
        at_stake.preset = take->preset;
    }
    bool is_written = eq_journal_write(&keeper->journal, &keeper->subject, &at_stake, &error);
    if (!is_written && !keeper->has_warned)
        eq_message_add(&editor->message, EQ_TONE_WARNING,
                       "Unsaved edits would not survive a crash: cannot write their journal: %s",
                       error.text);
    keeper->has_warned = !is_written;
    return is_written;
}

/* Returns whether it has warned. */
static bool poll_journal(eq_editor *editor, double now_s)
{
    eq_keeper *keeper = editor->keeper;
    if (keeper->journalled_revision == editor->revision ||
        (editor->has_unsaved_edits && now_s < keeper->next_write_s))
        return false;
    const bool had_warned = keeper->has_warned;
    const double start_s = eq_now_s();
    eq_keeper_write_journal(editor);
    keeper->next_write_s = now_s + fmin((eq_now_s() - start_s) / JOURNAL_SHARE, LONGEST_PAUSE_S);
    return keeper->has_warned && !had_warned;
}

bool eq_keeper_poll(eq_editor *editor, double now_s)
{
    eq_keeper *keeper = editor->keeper;
    if (!keeper)
        return false;
    eq_anchor_new_bands(editor->document);
    bool has_changed = editor->mode == EQ_MODE_EDIT && eq_watch_poll(&keeper->watch, now_s);
    if (has_changed)
        eq_reload_if_harmless(editor);
    return poll_journal(editor, now_s) || has_changed;
}

const char *eq_keeper_alert(const eq_editor *editor)
{
    const eq_keeper *keeper = editor->keeper;
    return keeper && keeper->alert.text[0] != '\0' ? keeper->alert.text : NULL;
}

void eq_keeper_stop(eq_editor *editor)
{
    eq_keeper *keeper = editor->keeper;
    if (!keeper)
        return;
    if (editor->wants_quit)
        eq_journal_remove(&keeper->journal);
    else if (keeper->journalled_revision != editor->revision)
        eq_keeper_write_journal(editor);
    eq_journal_release(&keeper->journal);
    eq_provenance_clear(&keeper->watch.seen);
    eq_forget_words(keeper);
    free(keeper);
    editor->keeper = NULL;
}
