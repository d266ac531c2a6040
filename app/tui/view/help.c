/* The help screen: every action and every key of a preset, laid out in columns and pages. */
#include "app/audio/generator/signals.h"
#include "app/format/format.h"
#include "app/tui/action/handlers.h"
#include "app/tui/edit/target_settings.h"
#include "app/tui/view/panes.h"

enum {
    COLUMN_WIDTH = 78,
    KEYS_WIDTH = 17,
    SUMMARY_WIDTH = 38,
};

typedef struct {
    eq_canvas *canvas;
    eq_rect area;
    int column_count;
    int page; /* the page that is drawn; lines of other pages are only counted */
    int line;
} page_layout;

static const eq_choice gestures[] = {
    {"drag", "a handle: frequency and gain; the graph: the cursor; a knob's bar"},
    {"wheel", "the graph: Q; an axis: zoom; the selected field: its value"},
    {"click", "select, seek, or press a key that is shown"},
    {"double click", "the graph: add a band; a field: type its value"},
    {"right click", "a handle or a row: mute the band"},
};

static eq_pen next_line(page_layout *text)
{
    int column = text->line / text->area.height;
    int row = text->line++ % text->area.height;
    int pitch = text->area.width / text->column_count;
    int x = text->area.x + column % text->column_count * pitch;
    bool is_drawn = column / text->column_count == text->page;
    return (eq_pen){text->canvas, x, is_drawn ? text->area.y + row : -1, x + pitch};
}

static void write_heading(page_layout *text, const char *heading)
{
    /* A blank line comes first, and a heading is never left alone at the foot of a column. */
    int rows_left = text->area.height - text->line % text->area.height;
    if (rows_left < text->area.height)
        text->line += rows_left < 4 ? rows_left : 1;
    eq_pen pen = next_line(text);
    eq_pen_text(&pen, EQ_BOLD, heading);
}

static void write_keys(eq_pen pen, const eq_action *action)
{
    const eq_keystroke *keys = action->keys;
    if (action->key_is_argument) {
        eq_pen_format(&pen, EQ_INK_ACCENT | EQ_BOLD, "%c to %c", keys[0],
                      keys[EQ_MAX_ACTION_KEYS - 1]);
        return;
    }
    for (; *keys; keys++)
        eq_pen_format(&pen, EQ_INK_ACCENT | EQ_BOLD, "%s ",
                      eq_keystroke_name(*keys, pen.canvas->ascii).text);
}

static void write_action(page_layout *text, const eq_action *action, bool is_command)
{
    if (action->section)
        write_heading(text, action->section);
    eq_pen pen = next_line(text);
    int left = pen.x++;
    write_keys(pen, action);
    pen.x = left + KEYS_WIDTH;
    eq_pen_text(&pen, EQ_INK_PLAIN, action->id.summary);
    if (!is_command)
        return;
    pen.x = left + KEYS_WIDTH + SUMMARY_WIDTH;
    eq_pen_format(&pen, EQ_INK_FAINT, ":%s", action->id.name);
    if (action->argument_name)
        eq_pen_format(&pen, EQ_INK_FAINT, " %s", action->argument_name);
    if (action->alias)
        eq_pen_format(&pen, EQ_INK_FAINT, " :%s", action->alias);
}

static void write_choices(page_layout *text, const char *heading, const eq_table *table)
{
    write_heading(text, heading);
    for (size_t i = 0; i < table->count; i++) {
        const eq_choice *choice = eq_table_choice(table, i);
        const char *summary = choice->summary;
        for (const char *name = choice->name; *name || *summary; name = "") {
            eq_pen pen = next_line(text);
            eq_pen_format(&pen, EQ_INK_ACCENT, " %-*s", KEYS_WIDTH - 1, name);
            summary = eq_pen_wrap_line(&pen, EQ_INK_PLAIN, summary);
        }
    }
}

static void write_notes(page_layout *text, const eq_notes *notes)
{
    for (size_t i = 0; i < notes->count && i < EQ_MAX_NOTES; i++) {
        int indent = 0;
        for (const char *rest = notes->texts[i]; *rest; indent = 2) {
            eq_pen pen = next_line(text);
            pen.x += indent;
            rest = eq_pen_wrap_line(&pen, EQ_INK_PLAIN, rest);
        }
    }
    if (notes->count <= EQ_MAX_NOTES)
        return;
    eq_pen pen = next_line(text);
    eq_pen_format(&pen, EQ_INK_FAINT, "and %zu more, which eqlab check prints",
                  notes->count - EQ_MAX_NOTES);
}

static void write_help(page_layout *text)
{
    for (size_t i = 0; i < eq_actions.count; i++)
        write_action(text, eq_table_row(&eq_actions, i), true);
    for (size_t i = 0; i < eq_abx_actions.count; i++)
        write_action(text, eq_table_row(&eq_abx_actions, i), false);
    write_choices(text, "The mouse; hold Shift to select text", &(eq_table)EQ_TABLE("", gestures));
    write_choices(text, "Keys of the selected band, as in :freq 1.2k", &eq_band_keys);
    write_choices(text, "Keys of the preset, as in :preamp auto", &eq_preset_keys);
    write_choices(text, "Keys of the target, as in :rate 96k or :target.channels 2",
                  &eq_target_keys);
    write_choices(text, "Keys of an output, as in :output 3 and then :source 1", &eq_route_keys);
    write_choices(text, "Keys of a knob, as in :from -6 or :knob.name treble", &eq_knob_fields);
    write_choices(text, "Keys of the fit, as in :smooth 1/6", &eq_fit_keys);
    for (size_t i = 0; i < eq_choice_keys.count; i++) {
        const eq_choice_key *key = eq_table_row(&eq_choice_keys, i);
        write_choices(text, key->id.summary, key->values);
    }
    write_choices(text, "Signals, as in :signal sweep", &eq_signals);
    write_choices(text, "Residuals, as in :residual arithmetic", &eq_residuals);
    write_choices(text, "Lower graphs, as in :graph noise", &eq_graphs);
    write_choices(text, "Formats, as in :export minidsp eq.txt", &eq_formats);
}

/* Returns the number of pages. */
static int write_page(page_layout text, int page, const eq_editor *editor)
{
    text.page = page;
    if (editor->dialog.help_shows_notes)
        write_notes(&text, &editor->draft.notes);
    else
        write_help(&text);
    return (text.line - 1) / (text.area.height * text.column_count) + 1;
}

void eq_pane_help(const eq_pane_context *ctx, eq_rect rect)
{
    eq_rect area = {rect.x + 2, rect.y + 1, rect.width - 3, rect.height - 2};
    page_layout text = {ctx->canvas, area, .column_count = (rect.width - 2) / COLUMN_WIDTH};
    int page_count = write_page(text, -1, ctx->editor);
    int page = (ctx->editor->dialog.help_page % page_count + page_count) % page_count;

    eq_canvas_box(ctx->canvas, rect);
    eq_pen pen = eq_pen_in(ctx->canvas, area, -1);
    eq_pen_text(&pen, EQ_BOLD, ctx->editor->dialog.help_shows_notes ? " Notes " : " Help ");
    eq_pen_format(&pen, EQ_INK_PLAIN, "page %d of %d ", page + 1, page_count);
    write_page(text, page, ctx->editor);
}
