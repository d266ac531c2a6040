/* The status line: a message, a prompt or a question. */
#include <string.h>

#include "app/tui/view/panes.h"

enum {
    MOST_ROWS = 4
};

static const eq_style tone_styles[] = {
    [EQ_TONE_NEWS] = EQ_INK_GOOD,
    [EQ_TONE_WARNING] = EQ_INK_WARNING,
    [EQ_TONE_ERROR] = EQ_INK_FAULT,
};

static void draw_message(const eq_scene *scene, eq_rect rect)
{
    const eq_message *message = &scene->editor->message;
    const char *text = message->text;
    for (int row = 0; row < rect.height; row++) {
        eq_pen pen = eq_pen_in(scene->canvas, rect, row);
        if (row + 1 < rect.height)
            text = eq_pen_words(&pen, tone_styles[message->tone], text);
        else
            eq_pen_text(&pen, tone_styles[message->tone], text);
    }
}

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

static void draw_question(eq_pen pen, const eq_dialog *dialog)
{
    const char *answers = " (y/n)";
    pen.end -= (int)strlen(answers);
    eq_pen_text(&pen, EQ_INK_WARNING | EQ_BOLD, dialog->text);
    pen.end += (int)strlen(answers);
    eq_pen_text(&pen, EQ_BOLD, answers);
}

int eq_pane_status_rows(const eq_scene *scene, int width)
{
    eq_mode mode = scene->editor->mode;
    if (mode == EQ_MODE_PROMPT || mode == EQ_MODE_QUESTION)
        return 1;
    int rows = 0;
    for (const char *text = scene->editor->message.text; *text && rows < MOST_ROWS; rows++)
        text = eq_pen_words(&(eq_pen){scene->canvas, 0, -1, width}, EQ_INK_PLAIN, text);
    return rows;
}

void eq_pane_status(const eq_scene *scene, eq_rect rect)
{
    const eq_editor *editor = scene->editor;
    if (editor->mode == EQ_MODE_PROMPT)
        draw_prompt(eq_pen_in(scene->canvas, rect, 0), &editor->dialog);
    else if (editor->mode == EQ_MODE_QUESTION)
        draw_question(eq_pen_in(scene->canvas, rect, 0), &editor->dialog);
    else
        draw_message(scene, rect);
}
