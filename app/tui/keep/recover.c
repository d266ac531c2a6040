/* Offering the edits that an earlier run never saved, and bringing them back. */
#include <stdio.h>

#include "app/base/number.h"
#include "app/tui/edit/question.h"
#include "app/tui/edit/same_preset.h"
#include "app/tui/keep/parts.h"

typedef struct {
    char text[48];
} age_text;

static age_text describe_age(double age_s)
{
    static const struct {
        const char *name;
        double length_s;
    } units[] = {{"day", 86400}, {"hour", 3600}, {"minute", 60}};
    age_text age = {"under a minute ago"};
    for (size_t i = 0; i < EQ_COUNT(units); i++) {
        long count = (long)(age_s / units[i].length_s);
        if (count > 0) {
            snprintf(age.text, sizeof age.text, "%ld %s%s ago", count, units[i].name,
                     eq_plural((uint64_t)count));
            break;
        }
    }
    return age;
}

/* Edits that the file has come to hold are not unsaved any more. */
static bool claim(eq_editor *editor, eq_orphan *orphan)
{
    eq_warner warner = eq_message_warner(&editor->message);
    while (eq_orphan_claim(&editor->keeper->subject, orphan, &warner)) {
        if (!eq_same_preset(&orphan->document->preset, &editor->saved))
            return true;
        bool is_removed = remove(orphan->journal.path) == 0;
        eq_orphan_close(orphan);
        if (!is_removed)
            break;
    }
    return false;
}

static bool has_file_changed(const eq_editor *editor, const eq_orphan *orphan)
{
    return orphan->files_digest != eq_provenance_digest(&editor->document->provenance);
}

static bool ask(eq_editor *editor, const eq_orphan *orphan)
{
    const char *path = editor->document->path;
    return eq_editor_ask(
        editor, (eq_sequel){"recover", NULL, EQ_CONSENT_LOSS},
        "Unsaved edits to %s were left %s%s. They are kept until :recover or :recover drop. "
        "Recover them now%s?",
        path ? eq_file_name(path) : editor->keeper->subject.text, describe_age(orphan->age_s).text,
        !path                              ? ""
        : has_file_changed(editor, orphan) ? ", and the file HAS CHANGED since"
                                           : ", and the file has not changed since",
        editor->has_unsaved_edits ? ", in place of your present edits" : "");
}

void eq_offer_recovery(eq_editor *editor)
{
    eq_orphan orphan;
    if (editor->document->preset.is_quantized || !claim(editor, &orphan))
        return;
    ask(editor, &orphan);
    eq_orphan_close(&orphan);
}

static void tell(eq_editor *editor, const eq_orphan *orphan, const char *deed, const char *advice)
{
    eq_message_add(&editor->message, EQ_TONE_NEWS, "%s the edits of %s%s", deed,
                   describe_age(orphan->age_s).text, advice);
    if (orphan->older_count > 0)
        eq_message_add(&editor->message, EQ_TONE_NEWS, "%zu older %s left for :recover",
                       orphan->older_count, orphan->older_count == 1 ? "set is" : "sets are");
}

static bool recover(eq_editor *editor, eq_orphan *orphan, eq_error *error)
{
    if (!eq_take_version(editor, orphan->document, !has_file_changed(editor, orphan), error))
        return eq_fail_at(error, "cannot recover the edits");

    /* The old journal goes only once a new one holds the edits. */
    if (eq_keeper_write_journal(editor))
        eq_journal_remove(&orphan->journal);
    tell(editor, orphan, "Recovered", "; s saves them, and u undoes them");
    return true;
}

static bool require_orphan(eq_editor *editor, eq_orphan *orphan, eq_error *error)
{
    return (editor->keeper && claim(editor, orphan)) ||
           eq_fail(error, "no unsaved edits were left for this preset");
}

bool eq_keeper_recover(eq_editor *editor, bool accepts_loss, eq_error *error)
{
    eq_orphan orphan;
    if (!require_orphan(editor, &orphan, error))
        return false;
    const bool must_ask = editor->has_unsaved_edits && !accepts_loss;
    const bool ok = must_ask ? ask(editor, &orphan) : recover(editor, &orphan, error);
    eq_orphan_close(&orphan);
    return ok;
}

bool eq_keeper_drop_orphan(eq_editor *editor, eq_error *error)
{
    eq_orphan orphan;
    if (!require_orphan(editor, &orphan, error))
        return false;
    eq_journal_remove(&orphan.journal);
    tell(editor, &orphan, "Dropped", "");
    eq_orphan_close(&orphan);
    return true;
}
