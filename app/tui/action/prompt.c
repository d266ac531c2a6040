/* The prompt: typing, completing, recalling a command and picking a file. */
#include <stdio.h>
#include <string.h>

#include "app/format/format.h"
#include "app/format/text/lines.h"
#include "app/tui/action/handlers.h"
#include "app/tui/base/steps.h"

enum {
    PAGE_ROWS = 10
};

static eq_prompt_kind kind_of(const eq_editor *editor)
{
    return editor->dialog.action->prompt;
}

static bool is_parent(const eq_candidate *candidate)
{
    return strcmp(candidate->name, "../") == 0;
}

static void find_candidates(eq_editor *editor)
{
    const eq_dialog *dialog = &editor->dialog;
    const char *line = dialog->line.text;
    eq_candidates *found = &editor->candidates;
    eq_candidates_clear(found);
    if (kind_of(editor) == EQ_PROMPT_COMMAND) {
        eq_complete_command(line, found);
    } else if (kind_of(editor) == EQ_PROMPT_PICKER) {
        eq_candidates_add_files(found, line, 0, true);
        eq_candidates_add_shipped(found, line, 0, true);
        found->selected = found->count > 1 && is_parent(&found->list[0]) && !line[found->start];
    } else if (dialog->choices) {
        eq_candidates_add_choices(found, dialog->choices, line, 0);
    } else if (*line || !*dialog->suggestion) {
        eq_complete_argument(dialog->action, line, 0, found);
    }
}

bool eq_ask_choice(eq_editor *editor, const eq_call *call, const char *prompt,
                   const char *suggestion, const eq_table *choices)
{
    eq_dialog *dialog = &editor->dialog;
    dialog->action = call->action;
    dialog->choices = choices;
    snprintf(dialog->text, sizeof dialog->text, "%s", prompt);
    snprintf(dialog->suggestion, sizeof dialog->suggestion, "%s", suggestion);
    eq_line_set(&dialog->line, kind_of(editor) == EQ_PROMPT_PICKER ? editor->browsed.text : "");
    editor->recall.depth = 0;
    editor->mode = EQ_MODE_PROMPT;
    find_candidates(editor);
    return true;
}

bool eq_ask_argument(eq_editor *editor, const eq_call *call, const char *prompt,
                     const char *suggestion)
{
    return eq_ask_choice(editor, call, prompt, suggestion, NULL);
}

const char *eq_prompt_answer(const eq_editor *editor)
{
    const char *typed = editor->dialog.line.text + strspn(editor->dialog.line.text, " ");
    return *typed ? typed : editor->dialog.suggestion;
}

static void close_prompt(eq_editor *editor)
{
    editor->mode = EQ_MODE_EDIT;
    eq_candidates_clear(&editor->candidates);
}

static void submit(eq_editor *editor)
{
    /* A copy, because the action may open the next dialog. */
    eq_line line;
    eq_line_set(&line, eq_prompt_answer(editor));
    const char *argument = eq_trim(line.text);
    close_prompt(editor);
    if (!*argument)
        return;
    if (kind_of(editor) == EQ_PROMPT_COMMAND)
        eq_recall_add(&editor->recall, argument);
    eq_action_run(editor, &(eq_call){editor->dialog.action, argument, 0});
}

/* Takes "name/" off the end of the folder, if it ends in a name. */
static bool leave_folder(eq_line *line, size_t folder_length)
{
    eq_line above = *line;
    above.text[folder_length - (folder_length > 0)] = '\0';
    const char *name = eq_file_name(above.text);
    if (!name[strspn(name, ".~")])
        return false;
    above.text[name - above.text] = '\0';
    eq_line_set(line, above.text);
    return true;
}

static void put_whole(eq_editor *editor, size_t index)
{
    const eq_candidates *found = &editor->candidates;
    eq_line *line = &editor->dialog.line;
    if (!is_parent(&found->list[index]) || !leave_folder(line, found->start))
        eq_candidates_put(found, index, strlen(found->list[index].name), line);
}

void eq_prompt_take(eq_editor *editor, size_t index)
{
    const eq_candidates *found = &editor->candidates;
    const char *line = editor->dialog.line.text;
    const bool opens =
        kind_of(editor) == EQ_PROMPT_PICKER && !eq_candidate_is_folder(&found->list[index]);
    if (opens)
        snprintf(editor->browsed.text, sizeof editor->browsed.text, "%.*s", (int)found->start,
                 line);
    /* A name from a table may have an argument after it. */
    const bool goes_on = found->list[index].summary && !editor->dialog.choices;
    put_whole(editor, index);
    if (goes_on)
        eq_line_press(&editor->dialog.line, ' ');
    if (opens)
        submit(editor);
    else
        find_candidates(editor);
}

/* Goes round the candidates, with each on the line in its turn. */
static void cycle(eq_editor *editor, int direction)
{
    eq_candidates *found = &editor->candidates;
    if (found->count == 0)
        return;
    const size_t before_first = direction > 0 ? found->count - 1 : 0;
    found->selected = eq_turn(eq_candidates_selected(found) ? found->selected : before_first,
                              found->count, direction);
    put_whole(editor, found->selected);
}

/* As in a shell: all that is certain, and then one candidate after another. */
static void complete(eq_editor *editor, int direction)
{
    const eq_candidates *found = &editor->candidates;
    eq_line *line = &editor->dialog.line;
    const size_t common_length = eq_candidates_common_length(found);
    if (kind_of(editor) == EQ_PROMPT_PICKER && found->count > 0) {
        put_whole(editor, found->selected);
        find_candidates(editor);
    } else if (found->count == 1) {
        eq_prompt_take(editor, 0);
    } else if (found->count > 1 && common_length > strlen(line->text + found->start)) {
        eq_candidates_put(found, 0, common_length, line);
        find_candidates(editor);
    } else {
        cycle(editor, direction);
    }
}

static void move_in_picker(eq_editor *editor, int step)
{
    eq_candidates *found = &editor->candidates;
    const long last = (long)found->count - 1, wanted = (long)found->selected + step;
    found->selected = (size_t)(wanted < 0 || last < 0 ? 0 : wanted > last ? last : wanted);
}

static void move_in_history(eq_editor *editor, int step)
{
    eq_recall_step(&editor->recall, step < 0, &editor->dialog.line);
    find_candidates(editor);
}

static void move_in_formats(eq_editor *editor, int step)
{
    const char *typed = eq_prompt_answer(editor);
    const eq_format *format = eq_export_format_of(&typed);
    const size_t index = format ? eq_table_index(&eq_formats, format) : 0;
    eq_export_choose(editor, eq_table_row(&eq_formats, eq_turn(index, eq_formats.count, step)));
}

static int step_of(eq_keystroke key)
{
    if (key == EQ_KEY_PAGE_UP || key == EQ_KEY_PAGE_DOWN)
        return key == EQ_KEY_PAGE_UP ? -PAGE_ROWS : PAGE_ROWS;
    return (key == EQ_KEY_DOWN || key == EQ_CTRL('N')) - (key == EQ_KEY_UP || key == EQ_CTRL('P'));
}

static void edit(eq_editor *editor, eq_keystroke key)
{
    eq_dialog *dialog = &editor->dialog;
    const bool edits_suggestion = key == EQ_KEY_RIGHT || key == EQ_KEY_LEFT || key == EQ_KEY_END;
    /* A path from the root or from home replaces the folder that the picker was in. */
    const bool starts_afresh = kind_of(editor) == EQ_PROMPT_PICKER && (key == '/' || key == '~') &&
                               strcmp(dialog->line.text, editor->browsed.text) == 0;
    if (starts_afresh)
        eq_line_set(&dialog->line, "");
    if (edits_suggestion && !dialog->line.text[0])
        eq_line_set(&dialog->line, dialog->suggestion);
    else
        eq_line_press(&dialog->line, key);
    editor->recall.depth = 0;
    find_candidates(editor);
}

void eq_press_in_prompt(eq_editor *editor, eq_keystroke key)
{
    static void (*const move_in[])(eq_editor *, int) = {
        [EQ_PROMPT_PLAIN] = cycle,
        [EQ_PROMPT_COMMAND] = move_in_history,
        [EQ_PROMPT_PICKER] = move_in_picker,
        [EQ_PROMPT_EXPORT] = move_in_formats,
    };
    const eq_candidates *found = &editor->candidates;
    if (key == EQ_KEY_ENTER && kind_of(editor) == EQ_PROMPT_PICKER && found->count > 0)
        eq_prompt_take(editor, found->selected);
    else if (key == EQ_KEY_ENTER)
        submit(editor);
    else if (eq_keystroke_cancels(key))
        close_prompt(editor);
    else if (key == EQ_KEY_TAB || key == EQ_KEY_SHIFT_TAB)
        complete(editor, key == EQ_KEY_TAB ? +1 : -1);
    else if (step_of(key) != 0)
        move_in[kind_of(editor)](editor, step_of(key));
    else
        edit(editor, key);
}
