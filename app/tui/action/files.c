/* Actions that open, save, reload and quit. None loses an edit or a file without asking. */
#include <string.h>
#include <sys/stat.h>

#include "app/base/choose.h"
#include "app/base/path.h"
#include "app/format/document.h"
#include "app/format/format.h"
#include "app/format/preset/comments.h"
#include "app/tui/action/handlers.h"
#include "app/tui/action/paths.h"
#include "app/tui/keep/keeper.h"

static bool is_own_file(const eq_editor *editor, const char *path)
{
    const char *own = editor->document->path;
    return own && eq_same_file(own, path);
}

bool eq_asks_to_replace(eq_editor *editor, const eq_call *call, const char *path)
{
    struct stat status;
    if (eq_accepts_loss(call) || stat(path, &status) != 0)
        return false;
    if (!is_own_file(editor, path))
        return eq_editor_ask(editor, eq_call_again(call, EQ_CONSENT_LOSS), "Overwrite %s?",
                             eq_file_name(path));
    return eq_provenance_has_changed(&editor->document->provenance) &&
           eq_editor_ask(editor, eq_call_again(call, EQ_CONSENT_LOSS),
                         "%s has changed on disk since it was read. Overwrite it?",
                         eq_file_name(path));
}

/* Another tool's file holds more than eqlab reads, and that tool could not read a preset. */
static bool check_not_foreign(const char *path, eq_error *error)
{
    eq_document *there = eq_document_open(path, NULL, error);
    const eq_format *format = there ? there->format : eq_format_native();
    eq_document_free(there);
    return format == eq_format_native() ||
           eq_fail(error, "%s: is in the %s format, which a preset would replace; use another name",
                   path, format->id.name);
}

typedef enum {
    WRITE_FAILED,
    WRITE_ASKED, /* whether to replace a file */
    WRITE_DONE,
} write_result;

static write_result write_preset(eq_editor *editor, const eq_call *call, const char *path,
                                 eq_error *error)
{
    if (!check_not_foreign(path, error))
        return WRITE_FAILED;
    if (eq_asks_to_replace(editor, call, path))
        return WRITE_ASKED;
    eq_warner warner = eq_message_warner(&editor->message);
    const eq_export_result result = eq_export(editor->document, eq_format_native(), path,
                                              (eq_export_options){0}, &warner, error);
    return result == EQ_EXPORT_DONE ? WRITE_DONE : WRITE_FAILED;
}

static void tell_saved(eq_editor *editor, const char *path)
{
    const eq_document *document = editor->document;
    size_t lost = eq_comments_count_lost(document->comments, &editor->saved, &document->preset);
    eq_message_add(&editor->message, EQ_TONE_NEWS, "Saved %s", path);
    if (lost > 0)
        eq_message_add(&editor->message, EQ_TONE_NEWS,
                       "%zu removed band%s comments along; u brings them back", lost,
                       lost == 1 ? " took its" : "s took their");
}

static bool save_to(eq_editor *editor, const eq_call *call, const char *path, eq_error *error)
{
    const write_result result = write_preset(editor, call, path, error);
    if (result != WRITE_DONE)
        return result == WRITE_ASKED;
    tell_saved(editor, path);
    if (!eq_document_mark_saved(editor->document, path, error) ||
        !eq_editor_mark_saved(editor, path, error))
        return false;
    eq_keeper_follow(editor);
    return true;
}

bool eq_do_save_as(eq_editor *editor, const eq_call *call, eq_error *error)
{
    if (!eq_document_has_bands(editor->document, error))
        return false;
    if (!call->argument)
        return eq_ask_argument(editor, call, "Save as: ", eq_suggest_path(editor, ".ini").text);
    eq_path path;
    if (!eq_resolve_path(call->argument, ".ini", &path, error))
        return false;

    const eq_format *format = eq_format_of_path(path.text, error);
    if (format && format != eq_format_native())
        return eq_fail(error, "%s: a preset is saved as .ini; export writes %s", path.text,
                       format->id.name);
    return save_to(editor, call, path.text, error);
}

bool eq_do_save(eq_editor *editor, const eq_call *call, eq_error *error)
{
    const char *own = editor->document->path;
    struct stat status;
    bool came_from_pipe = own && stat(own, &status) == 0 && !S_ISREG(status.st_mode);
    if (call->argument || !own || came_from_pipe || editor->document->format != eq_format_native())
        return eq_do_save_as(editor, call, error);
    return save_to(editor, call, own, error);
}

bool eq_do_save_and_quit(eq_editor *editor, const eq_call *call, eq_error *error)
{
    if (!eq_do_save(editor, call, error))
        return false;
    editor->wants_quit = editor->mode == EQ_MODE_EDIT;
    return true;
}

bool eq_export_preset(eq_editor *editor, const eq_call *call, const char *path, eq_error *error)
{
    if (is_own_file(editor, path))
        return save_to(editor, call, path, error);
    const write_result result = write_preset(editor, call, path, error);
    if (result != WRITE_DONE)
        return result == WRITE_ASKED;
    eq_message_add(&editor->message, EQ_TONE_NEWS, "Exported %s (ini)", path);
    return true;
}

static bool open_audio(eq_editor *editor, const char *path, eq_error *error)
{
    eq_source *source = eq_source_open(path, error);
    return source && eq_editor_play(editor, source, NULL, error);
}

static bool open_preset(eq_editor *editor, const eq_call *call, const char *path, eq_error *error)
{
    /* Read before asking, so that the question is never about a file that cannot be opened. */
    bool must_ask = editor->has_unsaved_edits && !eq_accepts_loss(call);
    eq_notes notes = {0};
    eq_warner warner = eq_notes_warner(&notes);
    eq_document *document = eq_document_open_named(path, (eq_read_options){0}, &warner, error);
    if (!document)
        return false;
    if (must_ask) {
        eq_document_free(document);
        return eq_editor_ask(editor, eq_call_again(call, EQ_CONSENT_LOSS),
                             "There are unsaved edits. Drop them and open %s?", eq_file_name(path));
    }
    if (!eq_editor_load(editor, document, &warner, error))
        return false;
    eq_editor_set_notes(editor, &notes);
    eq_keeper_greet(editor);
    return true;
}

bool eq_do_open(eq_editor *editor, const eq_call *call, eq_error *error)
{
    if (!call->argument)
        return eq_ask_argument(editor, call, "Open preset or audio: ", "");
    if (eq_is_shipped_name(call->argument))
        return open_preset(editor, call, call->argument, error);
    eq_path path;
    if (!eq_resolve_path(call->argument, "", &path, error))
        return false;
    return eq_source_is_audio(path.text) ? open_audio(editor, path.text, error)
                                         : open_preset(editor, call, path.text, error);
}

bool eq_do_reload(eq_editor *editor, const eq_call *call, eq_error *error)
{
    return eq_keeper_reload(editor, eq_accepts_loss(call), error);
}

bool eq_do_recover(eq_editor *editor, const eq_call *call, eq_error *error)
{
    if (!call->argument)
        return eq_keeper_recover(editor, eq_accepts_loss(call), error);
    if (!eq_same_word(call->argument, "drop"))
        return eq_fail(error, "recover takes 'drop' or nothing, and not '%.60s'", call->argument);
    return eq_keeper_drop_orphan(editor, error);
}

bool eq_do_quit(eq_editor *editor, const eq_call *call, eq_error *error)
{
    (void)error;
    if (editor->has_unsaved_edits && !eq_accepts_loss(call))
        return eq_editor_ask(editor, eq_call_again(call, EQ_CONSENT_LOSS),
                             "There are unsaved edits. Quit without saving?");
    const eq_take *take = eq_keeper_unsaved_take(editor);
    if (take && !eq_accepts_loss(call))
        return eq_editor_ask(editor, eq_call_again(call, EQ_CONSENT_LOSS),
                             "Snapshot %s holds unsaved edits. Quit without saving?",
                             take == editor->takes[0] ? "A" : "B");
    editor->wants_quit = true;
    return true;
}
