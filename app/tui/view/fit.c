/* The measurement, the target, and what the chain as built would make of the measurement. */
#include "app/tui/edit/refit.h"
#include "app/tui/view/panes.h"

void eq_pane_fit(const eq_scene *scene, eq_rect rect)
{
    const eq_fitting *fitting = &scene->editor->fitting;
    const eq_prediction *curves = &scene->view->prediction;
    eq_range range_db = fitting->has_goal ? eq_prediction_plot_range_db(curves) : (eq_range){-6, 6};
    eq_plot plot = eq_begin_graph(scene, rect, range_db);
    eq_pen pen = eq_lower_title(scene, plot.area,
                                eq_refit_is_of_driver(scene->editor) ? "Fit before the passes, dB"
                                                                     : "Fit, dB");
    if (!fitting->has_goal) {
        pen = eq_pen_in(scene->canvas, plot.area, 0);
        eq_pen_format(&pen, EQ_INK_PLAIN, " %s ", fitting->lack.text);
        return;
    }

    eq_plot_legend(&pen, "predicted", EQ_INK_TARGET, EQ_SOLID);
    eq_plot_legend(&pen, "target", EQ_INK_ACCENT, EQ_DASHED);
    if (!eq_fitting_is_correction(fitting)) {
        eq_plot_legend(&pen, "measured", EQ_INK_FAINT, EQ_DOTTED);
        eq_plot_levels(&plot, &curves->measured, EQ_INK_FAINT, EQ_DOTTED);
    }
    eq_plot_levels(&plot, &curves->target, EQ_INK_ACCENT, EQ_DASHED);
    eq_plot_levels(&plot, &curves->predicted, EQ_INK_TARGET, EQ_SOLID);
    eq_draw_handles(scene, &plot, &curves->predicted);

    char text[64];
    snprintf(text, sizeof text, " off target %.2f dB RMS, from %.2f ", curves->after.from_target_db,
             curves->before.from_target_db);
    pen = eq_pen_in(scene->canvas, plot.area, plot.area.height - 1);
    eq_pen_text_right(&pen, EQ_INK_PLAIN, text);
    eq_draw_cursor(scene, &plot);
}
