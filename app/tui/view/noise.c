/* The spectrum of the noise that rounding adds. */
#include <math.h>

#include "app/tui/edit/rows.h"
#include "app/tui/view/panes.h"

#define LEAST_SPAN_DB 20.0
#define MOST_SPAN_DB 80.0

/* Why there is no spectrum, or NULL. */
static const char *excuse_of(const eq_channel_report *report)
{
    if (!report)
        return " checking ";
    if (!report->is_stable)
        return " unknown: the chain is unstable ";
    return report->predicted.total.power > 0 ? NULL : " none ";
}

static eq_range shown_range_db(const double *spectrum)
{
    eq_range range = {INFINITY, EQ_SILENCE_DB};
    for (size_t i = 0; i < EQ_THIRD_OCTAVES; i++)
        if (spectrum[i] > 0)
            range = (eq_range){fmin(range.min, eq_power_to_db(spectrum[i])),
                               fmax(range.max, eq_power_to_db(spectrum[i]))};
    range.min = fmax(fmin(range.min - 3, range.max - LEAST_SPAN_DB), range.max - MOST_SPAN_DB);
    return range;
}

/* Only the tops of the bars, unless `is_filled`. */
static void draw_bars(const eq_plot *plot, const double *spectrum, bool is_filled, eq_style ink)
{
    const int column_count = plot->area.width * EQ_DOTS_ACROSS;
    const double half_band = pow(10, 0.05);
    eq_range spans[EQ_MAX_DOT_COLUMNS];
    for (int column = 0; column < column_count; column++)
        spans[column] = EQ_EMPTY_RANGE;
    for (size_t i = 0; i < EQ_THIRD_OCTAVES; i++) {
        int first =
            eq_log_axis_index(plot->range_hz, column_count, eq_third_octave_hz(i) / half_band);
        int end =
            eq_log_axis_index(plot->range_hz, column_count, eq_third_octave_hz(i) * half_band);
        double top_db = eq_power_to_db(spectrum[i]);
        for (int column = first + 1; column < end && spectrum[i] > 0; column++)
            spans[column] = (eq_range){is_filled ? 2 * EQ_SILENCE_DB : top_db, top_db};
    }
    eq_plot_curve(plot, spans, ink, EQ_SOLID);
}

static void draw_share(const eq_scene *scene, const eq_plot *plot, const eq_noise_prediction *noise,
                       eq_pen *legend)
{
    const eq_editor *editor = scene->editor;
    const eq_row_stages row = eq_stages_of_row(editor, editor->band);
    if (!scene->is_interactive || row.count == 0 || row.channel != editor->channel)
        return;
    double spectrum[EQ_THIRD_OCTAVES] = {0};
    for (size_t k = 0; k < row.count; k++)
        for (size_t i = 0; i < EQ_THIRD_OCTAVES; i++)
            spectrum[i] += noise->section_spectra[row.stages[k]][i];
    draw_bars(plot, spectrum, false, EQ_INK_ACCENT);

    char name[32];
    snprintf(name, sizeof name, "#%zu", editor->band + 1);
    eq_plot_legend(legend, name, EQ_INK_ACCENT, EQ_SOLID);
}

void eq_pane_noise(const eq_scene *scene, eq_rect rect)
{
    const eq_analysis *analysis = eq_editor_analysis(scene->editor);
    const eq_channel_report *report =
        analysis ? eq_report_channel(&analysis->report, scene->editor->channel) : NULL;
    const char *excuse = excuse_of(report);
    bool has_bars = report && !excuse;
    eq_range range = has_bars ? shown_range_db(report->predicted.spectrum) : (eq_range){-180, -100};
    eq_plot plot = eq_begin_graph(scene, rect, range);
    eq_pen pen = eq_lower_title(scene, plot.area, "Noise by 1/3 octave, dBFS");
    if (!has_bars) {
        eq_pen_text_right(&pen, EQ_INK_FAINT, excuse);
        return;
    }

    const eq_style ink = eq_deviation_ink(analysis->verdict.severities[EQ_FINDING_NOISE]);
    char text[64];
    snprintf(text, sizeof text, " predicted total %.0f ",
             eq_power_to_db(report->predicted.total.power));
    eq_pen_text_right(&pen, ink, text);
    draw_bars(&plot, report->predicted.spectrum, true, ink);
    draw_share(scene, &plot, &report->predicted, &pen);
    eq_draw_cursor(scene, &plot);
}
