/* What the graphs against frequency share. */
#include <stdio.h>

#include "app/tui/action/handlers.h"
#include "app/tui/view/panes.h"

eq_plot eq_begin_graph(const eq_scene *scene, eq_rect rect, eq_range values)
{
    const eq_plot plot = eq_plot_begin(scene->canvas, rect, scene->curves->range_hz, values);
    const eq_rect area = plot.area, axis = {area.x, area.y + area.height, area.width, 1};
    const eq_rect title = {area.x, area.y - 1, area.width, 1};
    eq_spots_add(scene->spots, (eq_spot){EQ_SPOT_GRAPH, area, .plot = plot});
    eq_spots_add(scene->spots, (eq_spot){EQ_SPOT_FREQ_AXIS, axis, .plot = plot});
    eq_spots_add(scene->spots, (eq_spot){EQ_SPOT_KEY, title, .key = EQ_KEY_NONE});
    return plot;
}

eq_pen eq_lower_title(const eq_scene *scene, eq_rect area, const char *title)
{
    eq_pen pen = eq_frame_title(scene->canvas, area, title);
    const eq_keystroke key = eq_key_of(eq_do_switch_graph);
    const eq_graph next = eq_graph_after(scene->editor, +1);
    if (scene->is_interactive)
        eq_pen_format(&pen, EQ_INK_FAINT, "(%s: %s) ", eq_keystroke_name(key, true).text,
                      eq_table_choice(&eq_graphs, next)->name);
    eq_spots_add_key(scene->spots, &pen, area.x, key);
    return pen;
}

void eq_draw_curve_pair(const eq_scene *scene, const eq_plot *plot, eq_pen *legend,
                        const eq_curve_pair *pair)
{
    eq_plot_legend(legend, "as built", EQ_INK_TARGET, EQ_SOLID);
    if (scene->editor->built->has_ideal)
        eq_plot_legend(legend, "ideal", EQ_INK_ACCENT, EQ_DOTTED);
    eq_plot_curve(plot, pair->ideal, EQ_INK_ACCENT, EQ_DOTTED);
    eq_plot_curve(plot, pair->built, EQ_INK_TARGET | EQ_BOLD, EQ_SOLID);
}

static void draw_handle(const eq_scene *scene, const eq_plot *plot, const eq_log_curve *levels,
                        const eq_band_curve *own, bool is_selected)
{
    const eq_band *band = &scene->editor->document->preset.bands[own->index];
    if (band->freq_hz < plot->range_hz.min || band->freq_hz > plot->range_hz.max)
        return;
    char text[32];
    snprintf(text, sizeof text, is_selected ? "[%zu]" : "%zu", own->index + 1);
    const eq_style ink = band->enabled ? eq_band_ink(own->index) : EQ_INK_FAINT;
    const double level_db = levels ? eq_log_curve_db_at(levels, band->freq_hz) : own->handle_db;
    eq_rect rect = eq_plot_label(plot, band->freq_hz, level_db, ink | EQ_REVERSE, text);

    /* One cell is hard to hit, and no other handle lies beside it. */
    if (rect.width > 0 && !is_selected)
        rect = (eq_rect){rect.x - 1, rect.y, rect.width + 2, 1};
    eq_spots_add(scene->spots, (eq_spot){EQ_SPOT_HANDLE, rect, own->index, .plot = *plot});
}

void eq_draw_handles(const eq_scene *scene, const eq_plot *plot, const eq_log_curve *levels)
{
    const eq_curves *curves = scene->curves;
    for (size_t i = 0; i < curves->band_count && scene->is_interactive; i++)
        if (curves->bands[i].index == scene->editor->band)
            draw_handle(scene, plot, levels, &curves->bands[i], true);
    for (size_t i = 0; i < curves->band_count; i++)
        draw_handle(scene, plot, levels, &curves->bands[i], false);
}

void eq_draw_cursor(const eq_scene *scene, const eq_plot *plot)
{
    const double freq_hz = eq_editor_focus_hz(scene->editor);
    if (scene->editor->panel == EQ_PANEL_CURSOR && freq_hz >= plot->range_hz.min &&
        freq_hz <= plot->range_hz.max)
        eq_plot_frequency_line(plot, freq_hz, EQ_INK_ACCENT);
}
