/* The magnitude graph: the ideal curve, the curve as built, and a numbered handle for each band. */
#include <math.h>

#include "app/tui/action/handlers.h"
#include "app/tui/view/panes.h"

#define LEAST_SPAN_DB 12.0

/* How far above the ideal peak a curve is followed, which has no top if it is built unstable. */
#define MOST_OVERSHOOT_DB 24.0

/* How far under the peak a slope or a notch is followed. They go down for ever, and following them
 * would flatten all else. */
#define SLOPE_DEPTH_DB 15.0

static bool has_handle(const eq_scene *scene, const eq_band *band)
{
    return eq_band_uses(band, EQ_USES_FREQ) &&
           eq_band_fits_rate(band, scene->editor->built->image.rate_hz) &&
           eq_band_is_on_channel(band, scene->editor->channel);
}

/* How far down the graph follows the curve: past the largest boost or cut, and no further. */
static double floor_db(const eq_scene *scene, double peak_db)
{
    const eq_preset *preset = &scene->editor->document->preset;
    double level_db = peak_db - SLOPE_DEPTH_DB;
    for (size_t i = 0; i < preset->band_count; i++) {
        const eq_band *band = &preset->bands[i];
        if (band->enabled && has_handle(scene, band) && eq_band_uses(band, EQ_USES_GAIN))
            level_db = fmin(level_db, peak_db - fabs(band->gain_db) - LEAST_SPAN_DB / 2);
    }
    return level_db;
}

static eq_range shown_range_db(const eq_scene *scene)
{
    eq_range ideal = eq_curve_extent(scene->curves, scene->curves->magnitude_db.ideal);
    eq_range built = eq_curve_extent(scene->curves, scene->curves->magnitude_db.built);
    eq_range range = {fmin(ideal.min, built.min), fmax(ideal.max, built.max)};
    range.min = fmax(range.min, floor_db(scene, ideal.max));
    range.max = fmin(range.max, ideal.max + MOST_OVERSHOOT_DB);
    for (size_t i = 0; i < scene->curves->other_count; i++)
        range.max =
            fmax(range.max, fmin(eq_curve_extent(scene->curves, scene->curves->others_db[i]).max,
                                 ideal.max + MOST_OVERSHOOT_DB));

    /* Full scale is the level that matters most, so it is kept in view if it is anywhere near. */
    if (range.max < 0 && range.max > -SLOPE_DEPTH_DB)
        range.max = 0;
    double margin_db = fmax(0, LEAST_SPAN_DB - (range.max - range.min)) / 2;
    return (eq_range){range.min - margin_db, range.max + margin_db};
}

static void draw_handle(const eq_scene *scene, const eq_plot *plot, const eq_levels *levels,
                        size_t index, bool is_selected)
{
    const eq_band *band = &scene->editor->document->preset.bands[index];
    if (!has_handle(scene, band))
        return;
    char text[32];
    snprintf(text, sizeof text, is_selected ? "[%zu]" : "%zu", index + 1);
    eq_style style = band->enabled ? EQ_BOLD : EQ_INK_FAINT;
    double level_db =
        levels ? eq_levels_db_at(levels, band->freq_hz) : scene->curves->band_db[index];
    eq_plot_label(plot, band->freq_hz, level_db, is_selected ? style | EQ_REVERSE : style, text);
}

void eq_draw_handles(const eq_scene *scene, const eq_plot *plot, const eq_levels *levels)
{
    size_t band_count = scene->editor->document->preset.band_count;
    if (band_count > 0 && scene->is_interactive)
        draw_handle(scene, plot, levels, scene->editor->band, true);
    for (size_t i = 0; i < band_count; i++)
        draw_handle(scene, plot, levels, i, false);
}

void eq_draw_curve_pair(const eq_scene *scene, const eq_plot *plot, eq_pen *legend,
                        const eq_curve_pair *pair)
{
    eq_plot_legend(legend, "as built", EQ_INK_TARGET, EQ_SOLID);
    if (scene->editor->built->has_ideal)
        eq_plot_legend(legend, "ideal", EQ_INK_ACCENT, EQ_DOTTED);
    eq_plot_curve(plot, pair->ideal, EQ_INK_ACCENT, EQ_DOTTED);
    eq_plot_curve(plot, pair->built, EQ_INK_TARGET, EQ_SOLID);
}

void eq_pane_magnitude(const eq_scene *scene, eq_rect rect)
{
    const eq_editor *editor = scene->editor;
    const eq_curves *curves = scene->curves;
    eq_plot plot = eq_plot_begin(scene->canvas, rect, curves->range_hz, shown_range_db(scene));

    eq_pen pen = eq_frame_title(scene->canvas, plot.area, "Magnitude, dB");
    for (size_t i = 0; i < curves->other_count; i++)
        eq_plot_curve(&plot, curves->others_db[i], EQ_INK_FAINT, EQ_DOTTED);
    eq_draw_curve_pair(scene, &plot, &pen, &curves->magnitude_db);
    unsigned channel_count = editor->built->image.channel_count;
    if (channel_count > 1)
        eq_pen_format(&pen, EQ_INK_PLAIN, " channel %u of %u ", editor->channel + 1, channel_count);
    if (channel_count > 1 && scene->is_interactive)
        eq_pen_format(&pen, EQ_INK_FAINT, "(%c: next) ",
                      eq_action_of_handler(eq_do_next_channel)->keys[0]);
    eq_draw_handles(scene, &plot, NULL);
}
