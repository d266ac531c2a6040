/* Reading the preset's file again, when it has changed or on request. */
#include <string.h>

#include "app/format/preset/keys.h"
#include "app/tui/edit/question.h"
#include "app/tui/edit/same_preset.h"
#include "app/tui/keep/parts.h"

/* Options such as --arith show as differences between the target as read and as opened. */
static void keep_overrides(const eq_editor *editor, eq_target *target)
{
    for (size_t i = 0; i < eq_target_keys.count; i++) {
        const eq_key *key = eq_table_row(&eq_target_keys, i);
        char read[EQ_VALUE_SIZE];
        char opened[EQ_VALUE_SIZE];
        char now[EQ_VALUE_SIZE];
        key->get(&editor->document->provenance.target, read);
        key->get(&editor->saved.target, opened);
        key->get(target, now);
        eq_error unused;
        if (strcmp(read, opened) != 0 && strcmp(read, now) == 0)
            key->set(target, opened, &unused);
    }
}

static void keep_preamp_override(const eq_editor *editor, eq_preset *preset)
{
    const eq_provenance *read = &editor->document->provenance;
    if (preset->preamp_auto == read->preamp_auto && preset->preamp_db == read->preamp_db) {
        preset->preamp_auto = editor->saved.preamp_auto;
        preset->preamp_db = editor->saved.preamp_db;
    }
}

/* The files as they are now, if they can be played. */
static eq_document *read_version(eq_editor *editor, eq_notes *notes, eq_error *error)
{
    eq_warner warner = eq_notes_warner(notes);
    eq_document *version =
        eq_document_reread(editor->document, &editor->keeper->watch.seen, &warner, error);
    if (!version)
        return NULL;
    if (!version->preset.is_quantized == !editor->document->preset.is_quantized)
        keep_overrides(editor, &version->preset.target);
    if (!version->preset.is_quantized && !editor->document->preset.is_quantized)
        keep_preamp_override(editor, &version->preset);
    if (eq_document_compile(version, &version->preset.target, editor->listening.channel_count,
                            editor->spare, &warner, error))
        return version;
    eq_document_free(version);
    return NULL;
}

static bool is_as_opened(const eq_editor *editor, const eq_document *version)
{
    return eq_provenance_digest(&version->provenance) ==
           eq_provenance_digest(&editor->document->provenance);
}

static bool would_lose_edits(const eq_editor *editor, const eq_document *version)
{
    return editor->has_unsaved_edits &&
           (version->preset.is_quantized ||
            !eq_same_preset(&version->preset, &editor->document->preset));
}

static bool take_bands(eq_editor *editor, eq_document *version, eq_error *error)
{
    eq_document *document = editor->document;
    bool is_taken = eq_take_version(editor, version, true, error);
    if (is_taken) {
        eq_provenance former = document->provenance;
        document->provenance = version->provenance;
        version->provenance = former;
        document->format = version->format;
        editor->saved = document->preset;
        editor->has_unsaved_edits = false;
    }
    eq_document_free(version);
    return is_taken || eq_fail_at(error, "%s", document->path);
}

/* Owns `version` from here on. */
static bool take(eq_editor *editor, eq_document *version, const eq_notes *notes, eq_error *error)
{
    const unsigned long revision = editor->revision;
    const bool keeps_history =
        !version->preset.is_quantized == !editor->document->preset.is_quantized;
    if (!(version->preset.is_quantized || editor->document->preset.is_quantized
              ? eq_take_words(editor, version, error)
              : take_bands(editor, version, error)))
        return false;
    eq_follow_files(editor);

    /* No key has cleared the status line, which may hold the news of the last reload. */
    if (editor->message.tone != EQ_TONE_ERROR)
        eq_message_clear(&editor->message);
    eq_message_add(&editor->message, EQ_TONE_NEWS, "Reloaded %s%s",
                   eq_file_name(editor->document->path),
                   editor->revision == revision ? "; the sound is the same"
                   : keeps_history              ? "; u undoes that"
                                                : "");
    eq_editor_set_notes(editor, notes);
    return true;
}

static void alert_of_fault(eq_editor *editor, eq_error *fault)
{
    eq_drop_folder(fault->text, editor->document->path);
    eq_error_set(&editor->keeper->alert, "%s. The sound is unchanged", fault->text);
}

static void alert_of_change(eq_editor *editor)
{
    eq_error_set(&editor->keeper->alert,
                 "%s has changed on disk; :reload takes it in place of your edits",
                 eq_file_name(editor->document->path));
}

void eq_reload_if_harmless(eq_editor *editor)
{
    eq_error error;
    eq_notes notes = {0};
    eq_document *version = read_version(editor, &notes, &error);
    editor->keeper->alert.text[0] = '\0';
    if (version && is_as_opened(editor, version)) {
        eq_document_free(version);
    } else if (version && would_lose_edits(editor, version)) {
        eq_document_free(version);
        alert_of_change(editor);
    } else if (!version || !take(editor, version, &notes, &error)) {
        alert_of_fault(editor, &error);
    }
}

bool eq_keeper_reload(eq_editor *editor, bool accepts_loss, eq_error *error)
{
    if (!editor->keeper || editor->keeper->watch.seen.count == 0)
        return eq_fail(error, "the preset has no file to read again; save it first");

    /* Read before asking, so that the question is never about a file that cannot be opened. */
    eq_notes notes = {0};
    eq_document *version = read_version(editor, &notes, error);
    if (version && would_lose_edits(editor, version) && !accepts_loss) {
        editor->keeper->alert.text[0] = '\0';
        if (!is_as_opened(editor, version))
            alert_of_change(editor);
        const char *outlook = version->preset.is_quantized ? "" : " u brings them back.";
        eq_document_free(version);
        return eq_editor_ask(editor, (eq_sequel){"reload", NULL, EQ_CONSENT_LOSS},
                             "There are unsaved edits. Replace them with %s?%s",
                             eq_file_name(editor->document->path), outlook);
    }
    if (version && take(editor, version, &notes, error))
        return true;
    alert_of_fault(editor, error);
    return eq_fail(error, "not reloaded: %s", editor->keeper->alert.text);
}
