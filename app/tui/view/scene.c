#include "app/tui/view/scene.h"

#include <stdio.h>

#include "app/tui/action/action.h"
#include "app/tui/edit/refit.h"

#define LEAST_SPAN_DB 12.0

/* How far above the ideal peak a curve is followed, which has no top if it is built unstable. */
#define MOST_OVERSHOOT_DB 24.0

/* How far under the peak a slope or a notch is followed. They go down for ever, and following them
 * would flatten all else. */
#define SLOPE_DEPTH_DB 15.0

/* Full scale is kept in view if it is this near the top of the curve. */
#define FULL_SCALE_REACH_DB 6.0

/* Returns whether they have changed. */
static bool update_curves(eq_view *view, const eq_editor *editor, int width, eq_measure *measure)
{
    eq_curves *curves = &view->curves;
    const int column_count = eq_plot_dot_columns(width);
    const eq_range range_hz =
        editor->look.is_frozen ? curves->range_hz
                               : eq_look_range_hz(&editor->look, eq_editor_whole_axis_hz(editor));
    if (view->curves_revision == editor->revision && view->curves_channel == editor->channel &&
        curves->column_count == column_count && curves->measure == measure &&
        curves->range_hz.min == range_hz.min && curves->range_hz.max == range_hz.max)
        return false;
    curves->range_hz = range_hz;
    curves->column_count = column_count;
    curves->measure = measure;
    eq_curves_compute(curves, &editor->document->preset, editor->built, editor->channel);
    view->curves_revision = editor->revision;
    view->curves_channel = editor->channel;
    return true;
}

static void update_takes(eq_view *view, const eq_editor *editor, bool have_curves_changed)
{
    for (size_t i = 0; i < EQ_COUNT(editor->takes); i++) {
        const eq_take *take = editor->takes[i];
        if (!take || (take->revision == view->takes_revision[i] && !have_curves_changed))
            continue;
        const unsigned channel = editor->channel < take->image.output_count ? editor->channel : 0;
        eq_sample_image(&take->image, channel, view->curves.range_hz, view->curves.column_count,
                        view->takes_db[i]);
        view->takes_revision[i] = take->revision;
    }
}

static void update_prediction(eq_view *view, const eq_editor *editor)
{
    /* Both counts only rise, so their sum changes when either does. */
    unsigned long revision = editor->revision + editor->fitting.revision;
    if (editor->graph != EQ_GRAPH_FIT || !editor->fitting.has_goal ||
        (view->prediction_revision == revision && view->prediction_channel == editor->channel))
        return;
    eq_cascade built;
    eq_image_cascade(&editor->built->image, editor->channel, &built);
    eq_design_channel passes, others;
    eq_design_split_pass_filters(&editor->built->design.channels[editor->channel],
                                 &editor->document->preset, &passes, &others);
    const eq_cascade slopes = eq_design_cascade_without_gains(&passes);
    eq_predict(&editor->fitting.goal, eq_fitting_is_correction(&editor->fitting), &built,
               eq_refit_is_of_driver(editor) ? &slopes : NULL, &view->prediction);
    view->prediction_revision = revision;
    view->prediction_channel = editor->channel;
}

/* The levels that take in the curve and the handles, down past the largest boost or cut. */
static eq_range fitting_range_db(const eq_curves *curves, const eq_preset *preset, double preamp_db)
{
    const eq_range ideal = eq_curve_extent(curves, curves->magnitude_db.ideal);
    const eq_range built = eq_curve_extent(curves, curves->magnitude_db.built);
    eq_range range = {fmin(ideal.min, built.min), fmax(ideal.max, built.max)};
    for (size_t i = 0; i < curves->other_count; i++)
        range.max = fmax(range.max, eq_curve_extent(curves, curves->others_db[i]).max);
    range.max = fmin(range.max, ideal.max + MOST_OVERSHOOT_DB);

    double floor_db = ideal.max - SLOPE_DEPTH_DB;
    for (size_t i = 0; i < curves->band_count; i++) {
        const eq_band *band = &preset->bands[curves->bands[i].index];
        if (!band->enabled || !eq_band_uses(band, EQ_USES_GAIN) ||
            band->freq_hz < curves->range_hz.min || band->freq_hz > curves->range_hz.max)
            continue;
        const double handle_db = curves->bands[i].handle_db + preamp_db;
        eq_range_widen(&range, handle_db);
        floor_db = fmin(fmin(floor_db, handle_db - 1),
                        ideal.max - fabs(band->gain_db) - LEAST_SPAN_DB / 2);
    }
    range.min = fmax(range.min, floor_db);
    if (range.max < 0 && range.max > -FULL_SCALE_REACH_DB)
        range.max = 0;
    const double margin_db = fmax(0, LEAST_SPAN_DB - (range.max - range.min)) / 2;
    return (eq_range){range.min - margin_db - preamp_db, range.max + margin_db - preamp_db};
}

/* The level that zooming closes in on: the selected handle's, or the curve's at the focus. */
static double focus_db(const eq_curves *curves, const eq_editor *editor)
{
    for (size_t i = 0; i < curves->band_count && editor->panel != EQ_PANEL_CURSOR; i++)
        if (curves->bands[i].index == editor->band)
            return curves->bands[i].handle_db;
    const int column =
        eq_log_axis_index(curves->range_hz, curves->column_count, eq_editor_focus_hz(editor));
    return curves->magnitude_db.built[column].max - editor->built->design.preamp_db;
}

static void update_range_db(eq_view *view, const eq_editor *editor)
{
    const eq_look *look = &editor->look;
    eq_range range = look->range_db;
    if (!eq_range_is_set(range))
        range = fitting_range_db(&view->curves, &editor->document->preset,
                                 editor->built->design.preamp_db);
    const double span_db = ldexp(range.max - range.min, -look->level_zoom);
    if (look->level_zoom > 0)
        range.max = focus_db(&view->curves, editor) + span_db / 2;
    else /* there is more to see under a curve than over it */
        range.max += (span_db - (range.max - range.min)) / 4;
    view->range_db = (eq_range){range.max - span_db, range.max};
}

void eq_view_update_graphs(eq_view *view, const eq_editor *editor, int width, eq_measure *measure)
{
    const eq_curves *curves = &view->curves;
    update_takes(view, editor, update_curves(view, editor, width, measure));
    update_prediction(view, editor);
    if (!editor->look.is_frozen)
        update_range_db(view, editor);
    if (editor->spectra.in) {
        eq_spectrum_read(editor->spectra.in, curves->range_hz, curves->column_count, view->in_db);
        eq_spectrum_read(editor->spectra.out, curves->range_hz, curves->column_count, view->out_db);
    }
}

void eq_view_update_preview(eq_view *view, const eq_editor *editor)
{
    const eq_candidate *selected = eq_candidates_selected(&editor->candidates);
    eq_path path = {""};
    if (selected && editor->dialog.action->prompt == EQ_PROMPT_PICKER)
        snprintf(path.text, sizeof path.text, "%.*s%s", (int)editor->candidates.start,
                 editor->dialog.line.text, selected->name);
    eq_preview_load(&view->preview, eq_expand_home(path.text).text);
}
