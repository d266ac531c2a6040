/* The keys that matter now. */
#include <ctype.h>
#include <string.h>

#include "app/tui/action/action.h"
#include "app/tui/view/panes.h"

enum {
    GAP = 2
};

typedef struct {
    char keys[40];
    const char *label;
    int rank;
} hint;

static const hint dialog_hints[][3] = {
    [EQ_MODE_PROMPT] = {{"Enter", "accept", 0}, {"Esc", "cancel", 0}},
    [EQ_MODE_QUESTION] = {{"y", "yes", 0}, {"n", "no, go back", 0}},
    [EQ_MODE_HELP] = {{"Space", "next page", 0}, {"Esc", "close", 0}},
    [EQ_MODE_BUSY] = {{"Esc", "cancel", 0}},
};

static const hint panel_hints[] = {
    {"arrows", "select", 0}, {"- +", "change", 0}, {"Enter", "type", 0}, {"m", "hear", 0},
    {"Tab", "graph", 0},     {"u", "undo", 0},     {"Esc", "close", 0},  {.label = NULL},
};

static void draw_hint(eq_pen *pen, const hint *shown)
{
    eq_pen_text(pen, EQ_INK_ACCENT | EQ_BOLD, shown->keys);
    eq_pen_format(pen, EQ_INK_PLAIN, " %s", shown->label);
    pen->x += GAP;
}

/* Reads the hint that starts at or after row `*index` of the actions, and moves past it. */
static bool next_hint(size_t *index, bool ascii, hint *found)
{
    *found = (hint){.label = NULL};
    for (; *index < eq_actions.count; ++*index) {
        const eq_action *action = eq_table_row(&eq_actions, *index);
        if (found->label && action->hint_rank != found->rank)
            break;
        if (!action->hint)
            continue;
        /* Spelt out, the arrows would crowd out other hints; their letters stand in. */
        bool is_arrow = action->keys[0] >= EQ_KEY_UP && action->keys[0] <= EQ_KEY_LEFT;
        const char *separator = !is_arrow && ispunct(action->keys[0]) ? " " : "/";
        size_t length = strlen(found->keys);
        snprintf(found->keys + length, sizeof found->keys - length, "%s%s", length ? separator : "",
                 eq_keystroke_name(action->keys[ascii && is_arrow], ascii).text);
        found->label = action->hint;
        found->rank = action->hint_rank;
    }
    return found->label;
}

/* The columns that the hints of these ranks take. */
static int width_of(const eq_canvas *canvas, int first_rank, int last_rank)
{
    int width = -GAP;
    hint each;
    for (size_t index = 0; next_hint(&index, canvas->ascii, &each);)
        if (each.rank >= first_rank && each.rank <= last_rank)
            width += eq_text_width(canvas, each.keys) + 1 + (int)strlen(each.label) + GAP;
    return width;
}

/* Draws as many ranks as fit, in the order of the table, and returns the first one left out. */
static int draw_row(eq_pen pen, int first_rank)
{
    int end_rank = first_rank;
    while (end_rank <= (int)eq_actions.count &&
           width_of(pen.canvas, first_rank, end_rank) <= pen.end - pen.x)
        end_rank++;

    hint each;
    for (size_t index = 0; next_hint(&index, pen.canvas->ascii, &each);)
        if (each.rank >= first_rank && each.rank < end_rank)
            draw_hint(&pen, &each);
    return end_rank;
}

void eq_pane_footer(const eq_scene *scene, eq_rect rect)
{
    eq_mode mode = scene->editor->mode;
    eq_panel panel = scene->editor->panel;
    if (mode != EQ_MODE_EDIT || panel == EQ_PANEL_TARGET || panel == EQ_PANEL_OUTPUTS) {
        eq_pen pen = eq_pen_in(scene->canvas, rect, rect.height - 1);
        const hint *hints = mode == EQ_MODE_EDIT ? panel_hints : dialog_hints[mode];
        for (const hint *each = hints; each->label; each++)
            draw_hint(&pen, each);
        return;
    }
    int rank = 1;
    for (int row = rect.height - 1; row >= 0; row--)
        rank = draw_row(eq_pen_in(scene->canvas, rect, row), rank);
}
