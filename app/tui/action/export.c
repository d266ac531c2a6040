/* The action that exports, and the line of its dialog. */
#include <stdio.h>
#include <string.h>

#include "app/format/format.h"
#include "app/tui/action/handlers.h"
#include "app/tui/action/paths.h"

/* Takes a format's name, and the spaces after it, off the front of `*typed`. NULL if it has none.
 */
static const eq_format *take_format(const char **typed)
{
    for (size_t i = 0; i < eq_formats.count; i++) {
        const eq_format *format = eq_table_row(&eq_formats, i);
        size_t length = strlen(format->id.name);
        if (strncmp(*typed, format->id.name, length) == 0 && (*typed)[length] == ' ') {
            *typed += length + strspn(*typed + length, " ");
            return format;
        }
    }
    return NULL;
}

const eq_format *eq_export_format_of(const char **typed)
{
    eq_error error;
    const eq_format *format = take_format(typed);
    if (format)
        return format;
    return eq_format_of_path(*eq_extension_of(*typed) ? *typed : ".bin", &error);
}

void eq_export_choose(eq_editor *editor, const eq_format *format)
{
    const char *path = eq_prompt_answer(editor);
    take_format(&path);
    const bool is_named = !*format->extensions;
    const char *extension = !is_named ? format->extensions : format->takes_symbol ? ".h" : ".txt";
    eq_line line;
    snprintf(line.text, sizeof line.text, "%s%s%.*s%.*s", is_named ? format->id.name : "",
             is_named ? " " : "", (int)(eq_extension_of(path) - path), path,
             (int)strcspn(extension, " "), extension);
    eq_line_set(&editor->dialog.line, line.text);
    eq_candidates_clear(&editor->candidates);
}

bool eq_do_export(eq_editor *editor, const eq_call *call, eq_error *error)
{
    if (!call->argument)
        return eq_ask_argument(editor, call, "Export to: ", eq_suggest_path(editor, ".bin").text);
    eq_path path;
    const char *typed = call->argument;
    const eq_format *format = take_format(&typed);
    if (!eq_resolve_path(typed, format ? "" : ".bin", &path, error))
        return false;
    format = format ? format : eq_format_of_path(path.text, error);
    if (!format)
        return false;
    if (format == eq_format_native())
        return eq_export_preset(editor, call, path.text, error);
    if (eq_asks_to_replace(editor, call, path.text))
        return true;

    eq_warner warner = eq_message_warner(&editor->message);
    eq_export_options options = {.is_forced = call->consents & EQ_CONSENT_FAULT};
    eq_export_result result =
        eq_export(editor->document, format, path.text, options, &warner, error);
    if (result == EQ_EXPORT_REFUSED) {
        eq_message_clear(&editor->message); /* a forced export warns of the rest again */
        return eq_editor_ask(editor, eq_call_again(call, EQ_CONSENT_FAULT),
                             "%.500s. Export it anyway?", error->text);
    }
    if (result == EQ_EXPORT_FAILED)
        return false;

    /* First, and in the tone of any findings, which may be more than the status line holds. */
    eq_message findings = editor->message;
    eq_message_clear(&editor->message);
    eq_message_add(&editor->message, findings.tone, "Exported %s (%s)", path.text, format->id.name);
    eq_message_add(&editor->message, findings.tone, "%s", findings.text);
    return true;
}
