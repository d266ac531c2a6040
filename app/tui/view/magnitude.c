/* The magnitude graph, from back to front: the spectra and each band's own curve, the ideal curve,
 * the curve as built, and the handles. It leaves the preamp out, so that an automatic one does not
 * move the whole curve with each edit, and marks full scale instead. */
#include <math.h>

#include "app/tui/action/handlers.h"
#include "app/tui/view/panes.h"

enum {
    MOST_SHADED_BANDS = 12
};

#define SPECTRUM_SPAN_DB 90.0
#define WIDE_SPECTRUM_SPAN_DB 150.0

/* Zoomed out, it reaches down to the distortion and noise of a short word. */
static eq_range spectrum_range_db(const eq_scene *scene)
{
    return (eq_range){
        scene->editor->look.level_zoom < 0 ? -WIDE_SPECTRUM_SPAN_DB : -SPECTRUM_SPAN_DB, 0};
}

static void label_spectra(const eq_scene *scene, eq_pen *legend)
{
    char text[64];
    const int length =
        snprintf(text, sizeof text, "out, %g to 0 dBFS", spectrum_range_db(scene).min);
    if (legend->end - legend->x < length + 12)
        snprintf(text, sizeof text, "out");
    if (legend->end - legend->x < 15)
        return;
    eq_pen_text_right(legend, EQ_INK_SPECTRUM, " ");
    eq_pen_text_right(legend, EQ_INK_SPECTRUM, text);
    eq_pen_text_right(legend, EQ_INK_SPECTRUM, scene->canvas->ascii ? " .. " : " ⢕⢕ ");
    eq_pen_text_right(legend, EQ_INK_FAINT, scene->canvas->ascii ? " ,, in " : " ⠒⠒ in ");
}

/* Its line, or its shade down to zero. Where a band does next to nothing, either would only hide
 * the zero line. */
static void draw_own_curve(const eq_scene *scene, const eq_plot *plot, const eq_band_curve *own,
                           eq_stroke stroke)
{
    if (!scene->editor->document->preset.bands[own->index].enabled)
        return;
    const double least_db = eq_scale_per_row(&plot->scale) / EQ_DOTS_DOWN;
    eq_range spans[EQ_MAX_DOT_COLUMNS];
    for (int column = 0; column < scene->curves->column_count; column++) {
        const eq_range span = own->spans_db[column];
        const bool shows = span.max > least_db || span.min < -least_db;
        spans[column] = shows ? span : EQ_EMPTY_RANGE;
        if (shows && stroke == EQ_HATCHED)
            eq_range_widen(&spans[column], 0);
    }
    eq_plot_curve(plot, spans, eq_band_ink(own->index), stroke);
}

/* The selected band is on top, and shaded. So are all shaded while they are few and in colour. */
static void draw_own_curves(const eq_scene *scene, const eq_plot *plot, eq_stroke stroke)
{
    const eq_curves *curves = scene->curves;
    const bool shades_all = curves->band_count <= MOST_SHADED_BANDS && scene->view->has_colour;
    const eq_band_curve *selected = NULL;
    for (size_t i = 0; i < curves->band_count; i++) {
        const eq_band_curve *own = &curves->bands[i];
        const eq_band *band = &scene->editor->document->preset.bands[own->index];
        if (scene->is_interactive && own->index == scene->editor->band)
            selected = own;
        else if (stroke != EQ_HATCHED || (shades_all && eq_band_uses(band, EQ_USES_GAIN)))
            draw_own_curve(scene, plot, own, stroke);
    }
    if (selected)
        draw_own_curve(scene, plot, selected, stroke);
}

/* Every area lies under every line, so that a wide shelf hides no other band, nor the input. */
static void draw_background(const eq_scene *scene, const eq_plot *bands, const eq_plot *whole)
{
    const bool has_spectra = scene->editor->spectra.in != NULL;
    const eq_range range_db = spectrum_range_db(scene);
    if (has_spectra)
        eq_plot_backdrop(bands, scene->view->out_db, range_db, true, EQ_INK_SPECTRUM | EQ_DIM);
    draw_own_curves(scene, bands, EQ_HATCHED);
    if (has_spectra)
        eq_plot_backdrop(bands, scene->view->in_db, range_db, false, EQ_INK_FAINT | EQ_DIM);
    for (size_t i = 0; i < scene->curves->other_count; i++)
        eq_plot_curve(whole, scene->curves->others_db[i], EQ_INK_FAINT, EQ_DOTTED);
    draw_own_curves(scene, bands, scene->canvas->ascii ? EQ_DOTTED : EQ_SOLID);
}

static void draw_snapshots(const eq_scene *scene, eq_plot plot, eq_pen *legend)
{
    const eq_editor *editor = scene->editor;
    for (size_t i = EQ_COUNT(editor->takes); i-- > 0;) {
        if (!editor->takes[i] || eq_editor_is_at_take(editor, i))
            continue;
        const eq_style ink = i == 0 ? EQ_INK_DEVIATION : EQ_INK_GOOD;
        plot.origin = editor->takes[i]->preamp_db;
        eq_plot_curve(&plot, scene->view->takes_db[i], ink, EQ_DASHED);
        eq_plot_legend(legend, i == 0 ? "A" : "B", ink, EQ_DASHED);
    }
}

static void draw_channel(const eq_scene *scene, eq_pen *pen)
{
    const eq_editor *editor = scene->editor;
    const unsigned built_count = editor->built->image.output_count;
    const unsigned output = eq_editor_shown_output(editor);
    const int from_x = pen->x;
    if (built_count > 1 || output > 0)
        eq_pen_format(pen, EQ_INK_PLAIN, " channel %u of %u ", output + 1,
                      built_count > 1 ? built_count : eq_editor_output_count(editor));
    eq_spots_add_key(scene->spots, pen, from_x, eq_key_of(eq_do_next_channel));
}

void eq_pane_magnitude(const eq_scene *scene, eq_rect rect)
{
    const eq_editor *editor = scene->editor;
    const eq_curves *curves = scene->curves;
    const eq_plot bands = eq_begin_graph(scene, rect, scene->view->range_db);
    eq_plot whole = bands;
    whole.origin = editor->built->design.preamp_db;
    const eq_rect axis = {rect.x, bands.area.y, bands.area.x - rect.x, bands.area.height};
    eq_spots_add(scene->spots, (eq_spot){EQ_SPOT_LEVEL_AXIS, axis, .plot = bands});

    eq_pen pen = eq_frame_title(scene->canvas, bands.area, "Magnitude, dB");
    draw_channel(scene, &pen);
    draw_background(scene, &bands, &whole);
    draw_snapshots(scene, bands, &pen);
    eq_draw_curve_pair(scene, &whole, &pen, &curves->magnitude_db);
    if (editor->spectra.in)
        label_spectra(scene, &pen);
    if (whole.origin != 0)
        eq_plot_level_line(&whole, 0, EQ_INK_FAINT | EQ_DIM, " full scale ");
    eq_draw_handles(scene, &bands, NULL);
    eq_draw_cursor(scene, &bands);
}
