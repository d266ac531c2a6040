/* The status line: a message, a prompt or a question. */
#include <string.h>

#include "app/tui/view/panes.h"

enum {
    MOST_ROWS = 4,
    MOST_QUESTION_ROWS = 8,
};

static const eq_style tone_styles[] = {
    [EQ_TONE_NEWS] = EQ_INK_GOOD,
    [EQ_TONE_WARNING] = EQ_INK_WARNING,
    [EQ_TONE_ERROR] = EQ_INK_FAULT,
};

static const char answers[] = " (y/n)";

static void draw_prompt(eq_pen pen, const eq_dialog *dialog)
{
    const eq_line *line = &dialog->line;
    eq_pen_text(&pen, EQ_INK_ACCENT | EQ_BOLD, dialog->text);

    eq_line before = *line;
    before.text[line->cursor] = '\0';
    int room = pen.end - pen.x - 2;
    eq_pen_text(&pen, EQ_INK_PLAIN, eq_text_tail(pen.canvas, before.text, room));

    eq_cell *cursor = eq_canvas_cell(pen.canvas, pen.x, pen.y);
    if (line->text[0])
        eq_pen_text(&pen, EQ_INK_PLAIN, line->text + line->cursor);
    else
        eq_pen_text(&pen, EQ_INK_FAINT, eq_text_tail(pen.canvas, dialog->suggestion, room));
    if (cursor)
        cursor->style = EQ_REVERSE;
}

static void draw_question(eq_canvas *canvas, eq_rect rect, const eq_dialog *dialog)
{
    eq_pen pen =
        eq_draw_wrapped(canvas, rect, EQ_INK_WARNING | EQ_BOLD, dialog->text, (int)strlen(answers));
    eq_pen_text(&pen, EQ_BOLD, answers);
}

int eq_pane_status_rows(const eq_scene *scene, int width)
{
    const eq_editor *editor = scene->editor;
    if (editor->mode == EQ_MODE_PROMPT || editor->mode == EQ_MODE_BUSY)
        return 1;
    if (editor->mode == EQ_MODE_QUESTION)
        return eq_wrapped_row_count(scene->canvas, editor->dialog.text,
                                    width - (int)strlen(answers), MOST_QUESTION_ROWS);
    return eq_wrapped_row_count(scene->canvas, editor->message.text, width, MOST_ROWS);
}

void eq_pane_status(const eq_scene *scene, eq_rect rect)
{
    const eq_editor *editor = scene->editor;
    if (editor->mode == EQ_MODE_PROMPT)
        draw_prompt(eq_pen_in(scene->canvas, rect, 0), &editor->dialog);
    else if (editor->mode == EQ_MODE_QUESTION)
        draw_question(scene->canvas, rect, &editor->dialog);
    else if (editor->mode == EQ_MODE_BUSY)
        eq_draw_wrapped(scene->canvas, rect, EQ_INK_ACCENT, editor->dialog.text, 0);
    else
        eq_draw_wrapped(scene->canvas, rect, tone_styles[editor->message.tone],
                        editor->message.text, 0);
}
