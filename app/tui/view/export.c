/* The export dialog: the verdict, and the formats to choose from. */
#include "app/format/format.h"
#include "app/tui/action/handlers.h"
#include "app/tui/view/panes.h"

enum {
    MOST_EXPORT_WIDTH = 100,
    LEAST_FORMAT_ROWS = 5,
};

static eq_list_item format_at(const eq_editor *editor, size_t index)
{
    (void)editor;
    return (eq_list_item){*eq_table_choice(&eq_formats, index), EQ_INK_PLAIN};
}

static void draw_formats(const eq_scene *scene, eq_rect area, const eq_format *chosen)
{
    const size_t selected = chosen ? eq_table_index(&eq_formats, chosen) : eq_formats.count;
    eq_draw_list(scene, area, &(eq_list){eq_formats.count, selected, format_at, EQ_SPOT_FORMAT});
}

/* What the verdict means for the chosen format. */
static const char *bearing_on(const eq_format *format, const eq_analysis *analysis)
{
    if (format && format->content == EQ_CONTENT_DEVICE)
        return "This format has words of its own, which are checked as it is written.";
    if (format && !format->is_firmware)
        return "This format does not go to the board, so the verdict does not hold it back.";
    if (analysis && analysis->verdict.severity == EQ_FAULT)
        return "A faulty design is exported only if you confirm it.";
    if (!analysis || !eq_analysis_is_judged(analysis))
        return "The trials are still running.";
    return analysis->verdict.count > 0 ? "Warnings do not stop an export." : "It is fit to flash.";
}

static void draw_verdict(const eq_scene *scene, eq_rect area, const eq_format *format)
{
    const eq_analysis *analysis = eq_editor_analysis(scene->editor);
    eq_pen pen = eq_pen_in(scene->canvas, eq_rect_cut_top(&area, 1), 0);
    eq_draw_outcome(&pen, analysis);
    eq_draw_target(&pen, scene->editor);
    pen = eq_pen_in(scene->canvas, eq_rect_cut_bottom(&area, 1), 0);
    eq_pen_text(&pen, EQ_BOLD, bearing_on(format, analysis));

    /* With no band selected, each finding names its own. */
    eq_scene plain = *scene;
    plain.is_interactive = false;
    eq_pane_findings(&plain, area);
}

void eq_pane_export(const eq_scene *scene, eq_rect rect)
{
    const char *typed = eq_prompt_answer(scene->editor);
    const eq_format *format = eq_export_format_of(&typed);
    rect.width = eq_clamp(rect.width, 0, MOST_EXPORT_WIDTH);
    const int wanted_rows = eq_pane_findings_rows(scene, eq_rect_inside(rect).width) + 4;
    const int verdict_rows = eq_clamp(wanted_rows, 0, rect.height - LEAST_FORMAT_ROWS - 2);
    const int format_rows = eq_clamp((int)eq_formats.count + 2, 0, rect.height - verdict_rows);
    draw_formats(scene, eq_draw_box(scene, eq_rect_cut_bottom(&rect, format_rows), "Format"),
                 format);
    draw_verdict(scene, eq_draw_box(scene, eq_rect_cut_bottom(&rect, verdict_rows), "Verdict"),
                 format);
}
