/* A prompt's candidates: in a box over its line, or as the file picker. */
#include "app/tui/view/panes.h"

enum {
    POPUP_WIDTH = 80,
    MOST_POPUP_ROWS = 10,
    MOST_PICKER_WIDTH = 56,
};

static eq_list_item candidate_at(const eq_editor *editor, size_t index)
{
    const eq_candidate *candidate = &editor->candidates.list[index];
    return (eq_list_item){{candidate->name, candidate->summary},
                          eq_candidate_is_folder(candidate) ? EQ_INK_ACCENT : EQ_INK_PLAIN};
}

static void draw_candidates(const eq_scene *scene, eq_rect area)
{
    const eq_candidates *found = &scene->editor->candidates;
    eq_draw_list(scene, area,
                 &(eq_list){found->count, found->selected, candidate_at, EQ_SPOT_CANDIDATE});
}

void eq_pane_candidates(const eq_scene *scene, eq_rect rect)
{
    const size_t count = scene->editor->candidates.count;
    if (count == 0)
        return;
    rect = eq_rect_cut_bottom(&rect, 2 + (count < MOST_POPUP_ROWS ? (int)count : MOST_POPUP_ROWS));
    rect.width = POPUP_WIDTH;
    draw_candidates(scene, eq_draw_box(scene, rect, ""));
}

void eq_pane_picker(const eq_scene *scene, eq_rect rect)
{
    const eq_editor *editor = scene->editor;
    const int width = eq_clamp(rect.width * 2 / 5, 0, MOST_PICKER_WIDTH);
    eq_pane_preview(scene, eq_rect_cut_right(&rect, rect.width - width));

    eq_line folder = editor->dialog.line;
    folder.text[eq_file_name(folder.text) - folder.text] = '\0';
    const eq_rect area = eq_draw_box(scene, rect, *folder.text ? folder.text : "./");
    draw_candidates(scene, area);
    if (editor->candidates.count == 0)
        eq_draw_wrapped(scene->canvas, area, EQ_INK_FAINT, "Nothing here has such a name.", 0);
}
