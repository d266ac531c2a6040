/* The selected band as it was asked for and as it is built, and what was found in it. */
#include <math.h>

#include "app/tui/edit/rows.h"
#include "app/tui/view/panes.h"

enum {
    LABEL_WIDTH = 11,
    FIGURE_WIDTH = 12,
    FIGURE_ROWS = 5,
};

static void draw_title(const eq_scene *scene, eq_pen pen, const eq_row_stages *row)
{
    const eq_editor *editor = scene->editor;
    const size_t stage_count = editor->built->plan.channels[row->channel].count;
    if (editor->document->preset.is_quantized) {
        eq_pen_format(&pen, EQ_BOLD, "Stage %zu of %zu", editor->band + 1, stage_count);
        return;
    }
    eq_pen_format(&pen, EQ_BOLD, "Band %zu", editor->band + 1);
    eq_pen_text(&pen, EQ_INK_PLAIN, row->count ? " runs as stage" : " has no stage of its own");
    for (size_t i = 0; i < row->count; i++)
        eq_pen_format(&pen, EQ_INK_PLAIN, "%s %zu",
                      i                ? ","
                      : row->count > 1 ? "s"
                                       : "",
                      row->stages[i] + 1);
    if (row->count > 0)
        eq_pen_format(&pen, EQ_INK_PLAIN, " of %zu", stage_count);
    if (row->count > 1)
        eq_pen_format(&pen, EQ_INK_PLAIN, "; here is %zu", row->worst + 1);
    if (row->count > 0 &&
        editor->built->plan.channels[row->channel].sections[row->worst].join != EQ_JOIN_SERIES)
        eq_pen_text(&pen, EQ_INK_PLAIN, "; these gains are its branch's own");
    pen.x++;
    eq_draw_extras(pen, &editor->document->preset.bands[editor->band], 0);
}

static void draw_figure(eq_pen *pen, eq_style style, double value, int decimals)
{
    /* Under this, a gain is only the rounding of doubles. */
    const double silence_db = -180;
    eq_pen_format(pen, style, " %*s", FIGURE_WIDTH,
                  value < silence_db ? "-inf" : eq_fit_number(value, FIGURE_WIDTH, decimals).text);
}

static void draw_tuning(eq_pen pen, const char *label, eq_style style, const eq_tuning *tuning)
{
    eq_pen_format(&pen, style, "%-*s", LABEL_WIDTH, label);
    draw_figure(&pen, style, tuning->freq_hz, 5);
    draw_figure(&pen, style, tuning->q > 0 ? tuning->q : (double)NAN, 5);
    draw_figure(&pen, style, tuning->dc_db, 3);
    draw_figure(&pen, style, tuning->centre_db, 3);
    draw_figure(&pen, style, tuning->nyquist_db, 3);
}

static void draw_neighbour(eq_pen pen, const char *label, double freq_hz, double q)
{
    eq_pen_format(&pen, EQ_INK_FAINT, "%-*s", LABEL_WIDTH, label);
    draw_figure(&pen, EQ_INK_PLAIN, freq_hz, 5);
    draw_figure(&pen, EQ_INK_PLAIN, q, 5);
}

/* Beside the neighbours, since the table may be too narrow for them. */
static void draw_levels(const eq_scene *scene, eq_rect rect, const eq_row_figures *figures)
{
    const int indent = LABEL_WIDTH + 2 * (FIGURE_WIDTH + 1) + 5;
    eq_pen pen = {scene->canvas, rect.x + indent, rect.y + 4, rect.x + rect.width};
    if (!isnan(figures->error_db))
        eq_pen_format(&pen, EQ_INK_PLAIN, "error %s dB  ",
                      eq_fit_number(figures->error_db, 6, 4).text);
    if (!isnan(figures->noise_dbfs))
        eq_pen_format(&pen, EQ_INK_PLAIN, "noise %.1f dBFS", figures->noise_dbfs);
    pen = (eq_pen){pen.canvas, rect.x + indent, pen.y + 1, pen.end};
    if (!isnan(figures->peak_db))
        eq_pen_format(&pen, EQ_INK_PLAIN, "peak after it %+.1f dB", figures->peak_db);
}

static void draw_figures(const eq_scene *scene, eq_rect rect, const eq_as_built *t)
{
    static const char *const titles[] = {"Hz", "Q", "dB at DC", "at centre", "at Nyquist"};
    eq_pen pen = eq_pen_in(scene->canvas, rect, 1);
    pen.x += LABEL_WIDTH;
    for (size_t i = 0; i < EQ_COUNT(titles); i++)
        eq_pen_format(&pen, EQ_INK_FAINT, " %*s", FIGURE_WIDTH, titles[i]);

    const eq_tuning unknown = {NAN, NAN, NAN, NAN, NAN};
    draw_tuning(eq_pen_in(scene->canvas, rect, 2), "asked", EQ_INK_ACCENT,
                scene->editor->built->has_ideal ? &t->asked : &unknown);
    draw_tuning(eq_pen_in(scene->canvas, rect, 3), "built", EQ_INK_TARGET, &t->built);
    draw_neighbour(eq_pen_in(scene->canvas, rect, 4), "next below", t->reachable_hz.min,
                   t->reachable_q.min);
    draw_neighbour(eq_pen_in(scene->canvas, rect, 5), "next above", t->reachable_hz.max,
                   t->reachable_q.max);
}

void eq_pane_details(const eq_scene *scene, eq_rect rect)
{
    const eq_editor *editor = scene->editor;
    const eq_row_stages row = eq_stages_of_row(editor, editor->band);
    if (eq_row_count(editor) == 0)
        return;
    draw_title(scene, eq_pen_in(scene->canvas, rect, 0), &row);
    if (row.count > 0) {
        eq_as_built tuning =
            eq_as_built_of(editor->built, &editor->document->preset, row.channel, row.worst);
        draw_figures(scene, rect, &tuning);
    }
    if (row.count > 0 && eq_editor_analysis(editor)) {
        eq_row_figures figures = eq_figures_of_row(&eq_editor_analysis(editor)->report, &row);
        draw_levels(scene, rect, &figures);
    }
    eq_pane_findings(scene, (eq_rect){rect.x, rect.y + 1 + FIGURE_ROWS, rect.width,
                                      rect.height - 1 - FIGURE_ROWS});
}
