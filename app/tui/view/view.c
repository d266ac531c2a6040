#include "app/tui/view/view.h"

#include <stdlib.h>

#include "app/tui/action/handlers.h"
#include "app/tui/edit/rows.h"
#include "app/tui/view/panes.h"
#include "engine/filter/response.h"

enum {
    MOST_WIDTH = EQ_MAX_DOT_COLUMNS / EQ_DOTS_ACROSS,
    FRAME_ROWS = 2,
    LEAST_ROWS_FOR_TWO_AXES = 20,
    LEAST_GRAPH_ROWS = 5,
    LEAST_MAGNITUDE_ROWS = 6, /* with its title */
    PRINTOUT_GRAPH_ROWS = 23,
    DETAILS_WIDTH = 80,
    LEAST_WIDTH_FOR_DETAILS = 190,
    LEAST_HEIGHT_FOR_DETAILS = 40,
};

static double delay_ms(const eq_cascade *cascade, double freq_hz, double rate_hz)
{
    return 1000 * eq_cascade_group_delay_s(cascade, freq_hz, rate_hz);
}

typedef struct {
    eq_pane *draw;
    eq_measure *measure;
    int least_rows, most_rows; /* inside the frame */
    int share;                 /* of the graphs' height, in twelfths */
    bool has_frequency_axis;
} lower_graph;

static const lower_graph lower_graphs[] = {
    [EQ_GRAPH_ERROR] = {eq_pane_error, NULL, 3, 11, 3, true},
    [EQ_GRAPH_NOISE] = {eq_pane_noise, NULL, 5, 15, 4, true},
    [EQ_GRAPH_PHASE] = {eq_pane_phase, eq_cascade_phase_deg, 5, 15, 4, true},
    [EQ_GRAPH_DELAY] = {eq_pane_delay, delay_ms, 5, 15, 4, true},
    [EQ_GRAPH_POLES] = {eq_pane_poles, NULL, 11, 21, 6, false},
    [EQ_GRAPH_FIT] = {eq_pane_fit, NULL, 9, 35, 7, true},
};

eq_view *eq_view_new(bool ascii, eq_error *error)
{
    eq_view *view = calloc(1, sizeof *view);
    if (view)
        view->canvas.ascii = ascii;
    else
        eq_error_set(error, "out of memory");
    return view;
}

void eq_view_free(eq_view *view)
{
    if (!view)
        return;
    eq_canvas_free(&view->canvas);
    eq_preview_load(&view->preview, "");
    free(view);
}

/* Where there is room for only one, it is the lower graph: that is the one that was asked for. */
static void draw_graphs(eq_view *view, const eq_scene *scene, eq_rect rect)
{
    const lower_graph *graph = &lower_graphs[scene->editor->graph];
    if (rect.height < LEAST_GRAPH_ROWS)
        return;
    eq_view_update_graphs(view, scene->editor, rect.width, graph->measure);

    /* An odd number of rows puts zero in the middle. */
    int rows = eq_clamp(rect.height * graph->share / 12, graph->least_rows, graph->most_rows);
    rows += FRAME_ROWS - (1 - rows % 2);
    bool shares_axis = graph->has_frequency_axis && rect.height < LEAST_ROWS_FOR_TWO_AXES;
    if (rect.height - rows < LEAST_MAGNITUDE_ROWS + !shares_axis) {
        graph->draw(scene, rect);
        return;
    }
    eq_rect lower = eq_rect_cut_bottom(&rect, rows);
    rect.height += shares_axis;
    eq_pane_magnitude(scene, rect);
    graph->draw(scene, lower);
}

/* Scrolls no further than it takes to show the selected band. */
static void draw_table(eq_view *view, const eq_scene *scene, eq_rect rect)
{
    const int rows = rect.height - 1;
    const int band = (int)scene->editor->band;
    const int last_first = eq_clamp((int)eq_row_count(scene->editor) - rows, 0, EQ_MAX_BANDS);
    view->first_band =
        (size_t)eq_clamp(eq_clamp((int)view->first_band, band - rows + 1, band), 0, last_first);
    eq_pane_bands(scene, rect);
}

/* Takes its rows from the bottom of `rect`. */
static void draw_panel(eq_view *view, const eq_scene *scene, eq_rect *rect)
{
    const eq_panel panel = scene->editor->panel;
    int most_rows = scene->canvas->height / 3 - 2;
    int rows = eq_clamp(1 + (int)eq_row_count(scene->editor), 4, most_rows);
    if (scene->has_details_beside) {
        rows = rows > EQ_DETAILS_ROWS + 2 ? rows : EQ_DETAILS_ROWS + 2;
    } else if (panel == EQ_PANEL_TARGET) {
        rows = EQ_TARGET_ROWS;
    } else if (panel == EQ_PANEL_OUTPUTS) {
        rows = EQ_OUTPUTS_ROWS;
    } else if (panel == EQ_PANEL_DETAILS) {
        eq_pane_details(scene, eq_rect_cut_bottom(rect, EQ_DETAILS_ROWS));
        rows = eq_clamp(most_rows - EQ_DETAILS_ROWS / 2, 2, rows);
    }

    eq_rect area = eq_rect_cut_bottom(rect, rows);
    if (scene->has_details_beside)
        eq_pane_details(scene, eq_rect_cut_right(&area, DETAILS_WIDTH));
    if (panel == EQ_PANEL_TARGET)
        eq_pane_target(scene, area);
    else if (panel == EQ_PANEL_OUTPUTS)
        eq_pane_outputs(scene, area);
    else
        draw_table(view, scene, area);
}

static void draw_workbench(eq_view *view, const eq_scene *scene, eq_rect rect)
{
    eq_pane_header(scene, eq_rect_cut_top(&rect, 1));
    if (scene->editor->transport.player) {
        eq_rect row = eq_rect_cut_top(&rect, 1);
        eq_pane_meters(scene, eq_rect_cut_right(&row, eq_pane_meters_width(scene, row.width)));
        eq_pane_transport(scene, row);
    }
    eq_pane_alerts(scene, eq_rect_cut_top(&rect, eq_pane_alerts_rows(scene, rect.width)));
    eq_pane_verdict(scene, eq_rect_cut_bottom(&rect, 1));
    draw_panel(view, scene, &rect);
    if (scene->editor->panel == EQ_PANEL_CURSOR)
        eq_pane_readout(scene, eq_rect_cut_bottom(&rect, 1));
    draw_graphs(view, scene, rect);
}

/* A dialog takes the mouse from the workbench behind it. */
static void draw_body(eq_view *view, const eq_scene *scene, eq_rect rect)
{
    const eq_editor *editor = scene->editor;
    const bool is_prompt = editor->mode == EQ_MODE_PROMPT;
    const eq_prompt_kind prompt = is_prompt ? editor->dialog.action->prompt : EQ_PROMPT_PLAIN;
    eq_scene behind = *scene;
    behind.spots = editor->mode == EQ_MODE_EDIT ? scene->spots : NULL;
    if (editor->mode == EQ_MODE_HELP)
        eq_pane_help(scene, rect);
    else if (editor->mode == EQ_MODE_ABX)
        eq_pane_abx(scene, rect);
    else if (prompt == EQ_PROMPT_PICKER)
        eq_pane_picker(scene, rect);
    else
        draw_workbench(view, &behind, rect);

    if (prompt == EQ_PROMPT_EXPORT)
        eq_pane_export(scene, rect);
    /* The export dialog has a list of its own, until Tab goes round the candidates. */
    if (is_prompt && prompt != EQ_PROMPT_PICKER &&
        (prompt != EQ_PROMPT_EXPORT || eq_candidates_selected(&editor->candidates)))
        eq_pane_candidates(scene, rect);
}

/* While the status line is silent, its row goes to a finding that is not on show, or else to the
 * footer. */
static void draw_foot(const eq_scene *scene, eq_rect *rect)
{
    const eq_editor *editor = scene->editor;
    const int status_rows = eq_pane_status_rows(scene, rect->width);
    const bool is_silent = status_rows == 0 && editor->mode == EQ_MODE_EDIT;
    const bool tells = is_silent && eq_has_findings(scene) && !scene->has_details_beside &&
                       editor->panel != EQ_PANEL_DETAILS;
    /* The cursor's readout has it, so that a click does not move the graph. */
    const bool is_spare = is_silent && !tells && editor->panel != EQ_PANEL_CURSOR;
    eq_pane_footer(scene, eq_rect_cut_bottom(rect, 1 + is_spare));
    eq_pane_status(scene, eq_rect_cut_bottom(rect, status_rows));
    if (tells)
        eq_pane_first_finding(scene, eq_rect_cut_bottom(rect, 1));
}

static void draw_too_small(eq_canvas *canvas, const eq_editor *editor)
{
    char text[768];
    snprintf(text, sizeof text,
             "This window is too small: it is %dx%d, and eqlab needs %dx%d. %s%s", canvas->width,
             canvas->height, EQ_LEAST_WIDTH, EQ_LEAST_HEIGHT,
             editor->mode == EQ_MODE_QUESTION ? editor->dialog.text : "",
             editor->mode == EQ_MODE_QUESTION ? " (y/n)" : "");
    const char *rest = text;
    for (int y = 0; y < canvas->height; y++)
        rest = eq_pen_wrap_line(&(eq_pen){canvas, 0, y, canvas->width}, EQ_INK_PLAIN, rest);
}

bool eq_view_draw(eq_view *view, const eq_editor *editor, int width, int height, eq_error *error)
{
    if (!eq_canvas_reset(&view->canvas, width, height, error))
        return false;
    view->spots.count = 0;
    view->spots.mode = editor->mode;
    if (width < EQ_LEAST_WIDTH || height < EQ_LEAST_HEIGHT) {
        draw_too_small(&view->canvas, editor);
        return true;
    }

    eq_scene scene = {&view->canvas, editor,       view,
                      &view->curves, &view->spots, .is_interactive = true};
    eq_rect rect = {0, 0, eq_clamp(width, 0, MOST_WIDTH), height};
    scene.has_details_beside =
        width >= LEAST_WIDTH_FOR_DETAILS && height >= LEAST_HEIGHT_FOR_DETAILS;
    draw_foot(&scene, &rect);
    eq_view_update_preview(view, editor);
    draw_body(view, &scene, rect);
    return true;
}

bool eq_view_draw_printout(eq_view *view, const eq_editor *editor, eq_error *error)
{
    eq_scene scene = {&view->canvas, editor, view, &view->curves, .is_interactive = false};
    int table_rows = 1 + eq_clamp((int)eq_row_count(editor), 1, EQ_MAX_BANDS);
    int finding_rows = eq_pane_findings_rows(&scene, EQ_LEAST_WIDTH);
    eq_rect rect = {0, 0, EQ_LEAST_WIDTH, 2 + PRINTOUT_GRAPH_ROWS + table_rows + finding_rows};
    if (!eq_canvas_reset(&view->canvas, rect.width, rect.height, error))
        return false;

    eq_pane_header(&scene, eq_rect_cut_top(&rect, 1));
    eq_pane_findings(&scene, eq_rect_cut_bottom(&rect, finding_rows));
    eq_pane_verdict(&scene, eq_rect_cut_bottom(&rect, 1));
    eq_pane_bands(&scene, eq_rect_cut_bottom(&rect, table_rows));
    draw_graphs(view, &scene, rect);
    return true;
}
