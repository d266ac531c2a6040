#include "app/tui/view/view.h"

#include <stdlib.h>

#include "app/tui/draw/plot.h"
#include "app/tui/view/panes.h"

enum {
    MOST_WIDTH = EQ_MAX_DOT_COLUMNS / EQ_DOTS_ACROSS,
    FRAME_ROWS = 2,
    LEAST_ROWS_FOR_TWO_AXES = 20,
    PRINTOUT_GRAPH_ROWS = 23,
};

static eq_rect take_top(eq_rect *rect, int rows)
{
    eq_rect top = {rect->x, rect->y, rect->width, rows};
    rect->y += rows;
    rect->height -= rows;
    return top;
}

static eq_rect take_bottom(eq_rect *rect, int rows)
{
    rect->height -= rows;
    return (eq_rect){rect->x, rect->y + rect->height, rect->width, rows};
}

static eq_rect take_right(eq_rect *rect, int columns)
{
    rect->width -= columns;
    return (eq_rect){rect->x + rect->width, rect->y, columns, rect->height};
}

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
    if (view)
        eq_canvas_free(&view->canvas);
    free(view);
}

static void update_curves(eq_view *view, const eq_editor *editor, int width)
{
    int column_count = eq_plot_dot_columns(width);
    if (view->curves_revision == editor->revision && view->curves_channel == editor->channel &&
        view->curves.column_count == column_count)
        return;
    eq_curves_compute(&view->curves, &editor->document->preset, editor->built, editor->channel,
                      column_count);
    view->curves_revision = editor->revision;
    view->curves_channel = editor->channel;
}

static void draw_graphs(eq_view *view, const eq_scene *scene, eq_rect rect)
{
    update_curves(view, scene->editor, rect.width);

    /* An odd number of rows puts zero in the middle. */
    int lower_rows = eq_clamp(rect.height / 4, 3, 11);
    lower_rows -= 1 - lower_rows % 2;
    bool shares_axis = rect.height < LEAST_ROWS_FOR_TWO_AXES;
    eq_rect lower = take_bottom(&rect, lower_rows + FRAME_ROWS);
    rect.height += shares_axis;
    eq_pane_magnitude(scene, rect);
    eq_pane_error(scene, lower);
}

/* Scrolls no further than it takes to show the selected band. */
static size_t scroll_table(size_t first, const eq_editor *editor, int rows)
{
    int band = (int)editor->band;
    int last_first = eq_clamp((int)editor->document->preset.band_count - rows, 0, EQ_MAX_BANDS);
    return (size_t)eq_clamp(eq_clamp((int)first, band - rows + 1, band), 0, last_first);
}

static void draw_workbench(eq_view *view, eq_scene *scene, eq_rect rect)
{
    const eq_editor *editor = scene->editor;
    int most_table_rows = scene->canvas->height / 3 - 3;
    eq_pane_header(scene, take_top(&rect, 1));
    if (editor->transport.player) {
        eq_rect row = take_top(&rect, 1);
        eq_pane_meters(scene, take_right(&row, eq_pane_meters_width(scene, row.width)));
        eq_pane_transport(scene, row);
    }

    int table_rows = eq_clamp((int)editor->document->preset.band_count, 3, most_table_rows);
    scene->first_band = view->first_band = scroll_table(view->first_band, editor, table_rows);
    eq_pane_bands(scene, take_bottom(&rect, 1 + table_rows));
    draw_graphs(view, scene, rect);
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
        rest = eq_pen_words(&(eq_pen){canvas, 0, y, canvas->width}, EQ_INK_PLAIN, rest);
}

bool eq_view_draw(eq_view *view, const eq_editor *editor, int width, int height, eq_error *error)
{
    if (!eq_canvas_reset(&view->canvas, width, height, error))
        return false;
    if (width < EQ_LEAST_WIDTH || height < EQ_LEAST_HEIGHT) {
        draw_too_small(&view->canvas, editor);
        return true;
    }

    eq_scene scene = {&view->canvas, editor, &view->curves, .is_interactive = true};
    eq_rect rect = {0, 0, eq_clamp(width, 0, MOST_WIDTH), height};

    /* While the status line is silent, the footer has its row. */
    int status_rows = eq_pane_status_rows(&scene, rect.width);
    bool lends_row = status_rows == 0 && editor->mode == EQ_MODE_EDIT;
    eq_pane_footer(&scene, take_bottom(&rect, 1 + lends_row));
    eq_pane_status(&scene, take_bottom(&rect, status_rows));

    if (editor->mode == EQ_MODE_HELP)
        eq_pane_help(&scene, rect);
    else
        draw_workbench(view, &scene, rect);
    return true;
}

bool eq_view_draw_printout(eq_view *view, const eq_editor *editor, eq_error *error)
{
    int table_rows = 1 + eq_clamp((int)editor->document->preset.band_count, 1, EQ_MAX_BANDS);
    eq_rect rect = {0, 0, EQ_LEAST_WIDTH, 1 + PRINTOUT_GRAPH_ROWS + table_rows};
    if (!eq_canvas_reset(&view->canvas, rect.width, rect.height, error))
        return false;

    eq_scene scene = {&view->canvas, editor, &view->curves, .is_interactive = false};
    eq_pane_header(&scene, take_top(&rect, 1));
    eq_pane_bands(&scene, take_bottom(&rect, table_rows));
    draw_graphs(view, &scene, rect);
    return true;
}
