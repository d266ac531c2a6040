#include "app/tui/view/view.h"

#include <stdio.h>
#include <stdlib.h>

#include "app/tui/view/panes.h"
#include "engine/filter/response.h"

enum {
    MAX_WIDTH = EQ_MAX_DOT_COLUMNS / EQ_DOTS_ACROSS,
    FRAME_ROWS = 2,
    MIN_ROWS_FOR_TWO_AXES = 20,
    MIN_GRAPH_ROWS = 5,
    MIN_MAGNITUDE_ROWS = 6, /* with its title */
    PRINTOUT_GRAPH_ROWS = 23,
    DETAILS_WIDTH = 80,
    MIN_WIDTH_FOR_DETAILS = 190,
    MIN_HEIGHT_FOR_DETAILS = 40,
};

static double delay_ms(const eq_cascade *cascade, double freq_hz, double rate_hz)
{
    return 1000 * eq_cascade_group_delay_s(cascade, freq_hz, rate_hz);
}

typedef struct {
    eq_pane *draw;
    eq_quantity *quantity;
    int min_rows, max_rows; /* inside the frame */
    int share;              /* of the graphs' height, in twelfths */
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
    eq_view *view = eq_alloc(sizeof *view, error);
    if (view)
        view->canvas.ascii = ascii;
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

/* Where only one graph fits, the lower one is drawn, since the user chose it. But the error graph
 * is there unchosen, and does not replace the magnitude for the sake of a speaker's extra rows. */
static void draw_only_graph(const eq_pane_context *ctx, eq_rect rect)
{
    const eq_viewport *viewport = &ctx->editor->viewport;
    const bool has_extra_rows = viewport->panel == EQ_PANEL_OUTPUTS ||
                                viewport->panel == EQ_PANEL_KNOBS || eq_has_controls(ctx);
    if (has_extra_rows && viewport->graph == EQ_GRAPH_ERROR)
        eq_pane_magnitude(ctx, rect);
    else
        lower_graphs[viewport->graph].draw(ctx, rect);
}

static void draw_graphs(eq_view *view, const eq_pane_context *ctx, eq_rect rect)
{
    const lower_graph *graph = &lower_graphs[ctx->editor->viewport.graph];
    if (rect.height < MIN_GRAPH_ROWS)
        return;
    eq_graph_data_update(&view->graphs, ctx->editor, rect.width, graph->quantity);

    /* An odd number of rows puts zero in the middle. */
    int rows = eq_clamp(rect.height * graph->share / 12, graph->min_rows, graph->max_rows);
    rows += FRAME_ROWS - (1 - rows % 2);
    bool shares_axis = graph->has_frequency_axis && rect.height < MIN_ROWS_FOR_TWO_AXES;
    if (rect.height - rows < MIN_MAGNITUDE_ROWS + !shares_axis) {
        draw_only_graph(ctx, rect);
        return;
    }
    eq_rect lower = eq_rect_cut_bottom(&rect, rows);
    rect.height += shares_axis;
    eq_pane_magnitude(ctx, rect);
    graph->draw(ctx, lower);
}

/* Scrolls no further than it takes to show the selected band. */
static void draw_table(eq_view *view, const eq_pane_context *ctx, eq_rect rect)
{
    const int rows = rect.height - 1;
    const int band = (int)ctx->selection->row;
    const int last_first = eq_clamp((int)ctx->row_count - rows, 0, EQ_MAX_BANDS);
    view->first_row =
        (size_t)eq_clamp(eq_clamp((int)view->first_row, band - rows + 1, band), 0, last_first);
    eq_pane_bands(ctx, rect);
}

/* Draws the panel, and cuts its rows from the bottom of `rect`. */
static void draw_panel(eq_view *view, const eq_pane_context *ctx, eq_rect *rect)
{
    const eq_panel panel = ctx->editor->viewport.panel;
    int max_rows = ctx->canvas->height / 3 - 2;
    int rows = eq_clamp(1 + (int)ctx->row_count, 4, max_rows);
    if (ctx->has_details_beside) {
        rows = rows > EQ_DETAILS_ROWS + 2 ? rows : EQ_DETAILS_ROWS + 2; /* any panel fits in that */
    } else if (panel == EQ_PANEL_TARGET) {
        rows = EQ_TARGET_ROWS;
    } else if (panel == EQ_PANEL_OUTPUTS) {
        rows = eq_pane_outputs_rows();
    } else if (panel == EQ_PANEL_KNOBS) {
        rows = eq_pane_knobs_rows(ctx);
    } else if (panel == EQ_PANEL_DETAILS) {
        eq_pane_details(ctx, eq_rect_cut_bottom(rect, EQ_DETAILS_ROWS));
        rows = eq_clamp(max_rows - EQ_DETAILS_ROWS / 2, 2, rows);
    }

    eq_rect area = eq_rect_cut_bottom(rect, rows);
    if (ctx->has_details_beside)
        eq_pane_details(ctx, eq_rect_cut_right(&area, DETAILS_WIDTH));
    if (panel == EQ_PANEL_TARGET)
        eq_pane_target(ctx, area);
    else if (panel == EQ_PANEL_OUTPUTS)
        eq_pane_outputs(ctx, area);
    else if (panel == EQ_PANEL_KNOBS)
        eq_pane_knobs(ctx, area);
    else
        draw_table(view, ctx, area);
}

static void draw_workbench(eq_view *view, const eq_pane_context *ctx, eq_rect rect)
{
    eq_draw_top_rows(ctx, &rect);
    eq_pane_verdict(ctx, eq_rect_cut_bottom(&rect, 1));
    draw_panel(view, ctx, &rect);
    if (ctx->editor->viewport.panel == EQ_PANEL_CURSOR)
        eq_pane_readout(ctx, eq_rect_cut_bottom(&rect, 1));
    draw_graphs(view, ctx, rect);
}

/* While a dialog is open, the workbench behind it gets no hitboxes. */
static void draw_body(eq_view *view, const eq_pane_context *ctx, eq_rect rect)
{
    const eq_editor *editor = ctx->editor;
    const bool is_prompt = editor->dialog.mode == EQ_MODE_PROMPT;
    const eq_prompt_kind prompt = is_prompt ? editor->dialog.prompt.kind : EQ_PROMPT_PLAIN;
    eq_pane_context behind = *ctx;
    behind.hitboxes = editor->dialog.mode == EQ_MODE_EDIT ? ctx->hitboxes : NULL;
    if (editor->dialog.mode == EQ_MODE_HELP)
        eq_pane_help(ctx, rect);
    else if (editor->dialog.mode == EQ_MODE_ABX)
        eq_pane_abx(ctx, rect);
    else if (prompt == EQ_PROMPT_PICKER)
        eq_pane_picker(ctx, rect);
    else
        draw_workbench(view, &behind, rect);

    if (prompt == EQ_PROMPT_EXPORT)
        eq_pane_export(ctx, rect);
    /* The export dialog has its own list, until Tab cycles through the candidates. */
    if (is_prompt && prompt != EQ_PROMPT_PICKER &&
        (prompt != EQ_PROMPT_EXPORT || eq_candidates_selected(&editor->dialog.candidates)))
        eq_pane_candidates(ctx, rect);
}

/* While the status line is empty, its row goes to a finding that is not shown elsewhere, or else to
 * the footer. */
static void draw_bottom_rows(const eq_pane_context *ctx, eq_rect *rect)
{
    const eq_editor *editor = ctx->editor;
    const int status_rows = eq_pane_status_rows(ctx, rect->width);
    const bool has_no_status = status_rows == 0 && editor->dialog.mode == EQ_MODE_EDIT;
    const bool shows_finding = has_no_status && eq_has_findings(ctx) && !ctx->has_details_beside &&
                               editor->viewport.panel != EQ_PANEL_DETAILS;
    /* The cursor's readout takes the spare row, so that a click does not move the graph. */
    const bool is_spare =
        has_no_status && !shows_finding && editor->viewport.panel != EQ_PANEL_CURSOR;
    eq_pane_footer(ctx, eq_rect_cut_bottom(rect, 1 + is_spare));
    eq_pane_status(ctx, eq_rect_cut_bottom(rect, status_rows));
    if (shows_finding)
        eq_pane_first_finding(ctx, eq_rect_cut_bottom(rect, 1));
}

static void draw_too_small(eq_canvas *canvas, const eq_dialog *dialog)
{
    const bool asks = dialog->mode == EQ_MODE_QUESTION;
    char text[768];
    snprintf(text, sizeof text,
             "This window is too small: it is %dx%d, and eqlab needs %dx%d. %s%s", canvas->width,
             canvas->height, EQ_MIN_WIDTH, EQ_MIN_HEIGHT, asks ? dialog->text : "",
             asks ? " (y/n)" : "");
    const char *rest = text;
    for (int y = 0; y < canvas->height; y++)
        rest = eq_pen_wrap_line(&(eq_pen){canvas, 0, y, canvas->width}, EQ_INK_PLAIN, rest);
}

static void update_preview(eq_view *view, const eq_dialog *dialog)
{
    const eq_candidate *selected = eq_candidates_selected(&dialog->candidates);
    eq_path path = {""};
    if (selected && dialog->prompt.kind == EQ_PROMPT_PICKER)
        snprintf(path.text, sizeof path.text, "%.*s%s", (int)dialog->candidates.start,
                 dialog->line.text, selected->name);
    eq_preview_load(&view->preview, eq_expand_home(path.text).text);
}

static eq_pane_context context_of(eq_view *view, const eq_editor *editor)
{
    return (eq_pane_context){
        .canvas = &view->canvas,
        .editor = editor,
        .draft = &editor->draft,
        .selection = &editor->selection,
        .row_count = eq_row_count(&editor->selection, &editor->draft),
        .row = eq_row_at(&editor->selection, &editor->draft, editor->selection.row),
        .view = view,
        .curves = &view->graphs.curves};
}

bool eq_view_draw(eq_view *view, const eq_editor *editor, int width, int height, eq_error *error)
{
    if (!eq_canvas_reset(&view->canvas, width, height, error))
        return false;
    view->hitboxes.count = 0;
    view->hitboxes.mode = editor->dialog.mode;
    if (width < EQ_MIN_WIDTH || height < EQ_MIN_HEIGHT) {
        draw_too_small(&view->canvas, &editor->dialog);
        return true;
    }

    eq_pane_context ctx = context_of(view, editor);
    ctx.hitboxes = &view->hitboxes;
    ctx.is_interactive = true;
    eq_rect rect = {0, 0, eq_clamp(width, 0, MAX_WIDTH), height};
    ctx.has_details_beside = width >= MIN_WIDTH_FOR_DETAILS && height >= MIN_HEIGHT_FOR_DETAILS;
    draw_bottom_rows(&ctx, &rect);
    update_preview(view, &editor->dialog);
    draw_body(view, &ctx, rect);
    return true;
}

bool eq_view_draw_printout(eq_view *view, const eq_editor *editor, eq_error *error)
{
    const eq_pane_context ctx = context_of(view, editor);
    int table_rows = 1 + eq_clamp((int)ctx.row_count, 1, EQ_MAX_BANDS);
    int finding_rows = eq_pane_findings_rows(&ctx, EQ_MIN_WIDTH);
    const int controls_rows = eq_has_controls(&ctx);
    eq_rect rect = {0, 0, EQ_MIN_WIDTH,
                    2 + controls_rows + PRINTOUT_GRAPH_ROWS + table_rows + finding_rows};
    if (!eq_canvas_reset(&view->canvas, rect.width, rect.height, error))
        return false;

    eq_pane_header(&ctx, eq_rect_cut_top(&rect, 1));
    eq_pane_controls(&ctx, eq_rect_cut_top(&rect, controls_rows));
    eq_pane_findings(&ctx, eq_rect_cut_bottom(&rect, finding_rows));
    eq_pane_verdict(&ctx, eq_rect_cut_bottom(&rect, 1));
    eq_pane_bands(&ctx, eq_rect_cut_bottom(&rect, table_rows));
    draw_graphs(view, &ctx, rect);
    return true;
}
