/* The findings of the verdict, with their remedies. */
#include <string.h>

#include "app/tui/edit/rows.h"
#include "app/tui/view/panes.h"

static bool is_selected(const eq_scene *scene, const eq_finding *finding)
{
    return scene->is_interactive &&
           eq_finding_is_of_row(scene->editor, finding, scene->editor->band);
}

/* Those of the selected band come first. NULL after the last. */
static const eq_finding *nth_finding(const eq_scene *scene, size_t n)
{
    const eq_analysis *analysis = eq_editor_analysis(scene->editor);
    const size_t count = analysis ? analysis->verdict.count : 0;
    for (size_t i = 0; i < 2 * count; i++) {
        const eq_finding *finding = &analysis->verdict.findings[i < count ? i : i - count];
        if (is_selected(scene, finding) == (i < count) && n-- == 0)
            return finding;
    }
    return NULL;
}

/* The selected band needs no naming. */
static const char *text_of(const eq_scene *scene, const eq_finding *finding)
{
    const char *colon = strstr(finding->text, ": ");
    return colon && is_selected(scene, finding) ? colon + 2 : finding->text;
}

/* Flows words on from the pen, down a row at a time. Rows from `end_y` on are only counted. */
static void flow(eq_pen *pen, int left, int end_y, eq_style style, const char *text)
{
    while (*text) {
        eq_pen visible = {pen->canvas, pen->x, pen->y < end_y ? pen->y : -1, pen->end};
        if (pen->x + (int)strcspn(text, " ") <= pen->end || pen->x <= left)
            text = eq_pen_wrap_line(&visible, style, text);
        *pen =
            (eq_pen){pen->canvas, *text ? left : visible.x + 1, pen->y + (*text != '\0'), pen->end};
    }
}

/* Returns the row after its last. */
static int draw_finding(const eq_scene *scene, const eq_finding *finding, eq_pen pen, int end_y)
{
    const int left = pen.x + 2;
    const eq_style ink = eq_severity_ink(finding->severity);
    char text[sizeof finding->text + 16];
    snprintf(text, sizeof text, "%s:", eq_severity_name(finding->severity));
    flow(&pen, left, end_y, ink | EQ_BOLD, text);
    snprintf(text, sizeof text, "%s.", text_of(scene, finding));
    flow(&pen, left, end_y, ink, text);
    flow(&pen, left, end_y, EQ_BOLD, "Remedy:");
    flow(&pen, left, end_y, *finding->remedy ? EQ_INK_PLAIN : EQ_INK_FAINT,
         *finding->remedy ? finding->remedy : "looking for one");
    return pen.y + 1;
}

int eq_pane_findings_rows(const eq_scene *scene, int width)
{
    int rows = 0;
    for (size_t n = 0; nth_finding(scene, n); n++)
        rows =
            draw_finding(scene, nth_finding(scene, n), (eq_pen){scene->canvas, 0, rows, width}, 0);
    return rows;
}

/* As many whole findings as fit, but always the first. */
void eq_pane_findings(const eq_scene *scene, eq_rect rect)
{
    const int end_y = rect.y + rect.height;
    eq_pen pen = eq_pen_in(scene->canvas, rect, 0);
    size_t n = 0;
    for (; nth_finding(scene, n); n++) {
        if (n > 0 && draw_finding(scene, nth_finding(scene, n), pen, 0) > end_y)
            break;
        pen.y = draw_finding(scene, nth_finding(scene, n), pen, end_y);
    }
    if (!nth_finding(scene, n))
        return;

    /* On the last row, if that leaves room for it. */
    char text[32];
    int length = snprintf(text, sizeof text, "  and %zu more",
                          eq_editor_analysis(scene->editor)->verdict.count - n);
    eq_pen more = {pen.canvas, pen.end - length, end_y - 1, pen.end};
    for (int x = more.x; x < more.end; x++)
        if (eq_canvas_cell(more.canvas, x, more.y)->glyph != ' ')
            return;
    eq_pen_text(&more, EQ_INK_FAINT, text);
}

bool eq_has_findings(const eq_scene *scene)
{
    return nth_finding(scene, 0) != NULL;
}

void eq_pane_first_finding(const eq_scene *scene, eq_rect rect)
{
    const eq_finding *finding = nth_finding(scene, 0);
    eq_pen pen = eq_pen_in(scene->canvas, rect, 0);
    eq_pen_text(&pen, eq_severity_ink(finding->severity), text_of(scene, finding));
    if (*finding->remedy && pen.x + 10 + (int)strlen(finding->remedy) <= pen.end)
        eq_pen_format(&pen, EQ_INK_PLAIN, ". Remedy: %s", finding->remedy);
}
