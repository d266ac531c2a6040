/* The graphs against frequency: magnitude, error, noise, phase, group delay and the fit, and the
 * readout of their cursor. */
#include <math.h>
#include <stdio.h>

#include "app/tui/action/handlers.h"
#include "app/tui/edit/levels.h"
#include "app/tui/view/panes.h"
#include "engine/filter/response.h"

enum {
    MAX_SHADED_BANDS = 12,
};

#define SPECTRUM_SPAN_DB 90.0
#define WIDE_SPECTRUM_SPAN_DB 150.0
/* A smaller error is only the rounding of the doubles that the curves are computed in. */
#define MIN_ERROR_DB 1e-9
#define MIN_NOISE_SPAN_DB 20.0
#define MAX_NOISE_SPAN_DB 80.0

/* eq_plot_begin over the frequencies on show, with hitboxes for the graph and its axis. */
static eq_plot begin_graph(const eq_pane_context *ctx, eq_rect rect, eq_range values)
{
    const eq_plot plot = eq_plot_begin(ctx->canvas, rect, ctx->curves->range_hz, values);
    const eq_rect area = plot.area, axis = {area.x, area.y + area.height, area.width, 1};
    const eq_rect title = {area.x, area.y - 1, area.width, 1};
    eq_hitbox_add(ctx->hitboxes, (eq_hitbox){EQ_HIT_GRAPH, area, .plot = plot});
    eq_hitbox_add(ctx->hitboxes, (eq_hitbox){EQ_HIT_FREQ_AXIS, axis, .plot = plot});
    eq_hitbox_add(ctx->hitboxes, (eq_hitbox){EQ_HIT_KEY, title, .key = EQ_KEY_NONE});
    return plot;
}

eq_pen eq_lower_title(const eq_pane_context *ctx, eq_rect area, const char *title)
{
    eq_pen pen = eq_frame_title(ctx->canvas, area, title);
    const eq_keystroke key = eq_key_of(eq_do_switch_graph);
    const eq_graph next = eq_viewport_next_graph(&ctx->editor->viewport, &ctx->editor->fitting, +1);
    if (ctx->is_interactive)
        eq_pen_format(&pen, EQ_INK_FAINT, "(%s: %s) ", eq_keystroke_name(key, true).text,
                      eq_table_choice(&eq_graphs, next)->name);
    eq_hitbox_add_key(ctx->hitboxes, &pen, area.x, key);
    return pen;
}

static void draw_curve_pair(const eq_pane_context *ctx, const eq_plot *plot, eq_pen *legend,
                            const eq_curve_pair *pair)
{
    eq_plot_legend(legend, "as built", EQ_INK_TARGET, EQ_SOLID);
    if (ctx->draft->built->has_ideal)
        eq_plot_legend(legend, "ideal", EQ_INK_ACCENT, EQ_DOTTED);
    eq_plot_curve(plot, pair->ideal, EQ_INK_ACCENT, EQ_DOTTED);
    eq_plot_curve(plot, pair->built, EQ_INK_TARGET | EQ_BOLD, EQ_SOLID);
}

static void draw_handle(const eq_pane_context *ctx, const eq_plot *plot, const eq_log_curve *levels,
                        const eq_band_curve *curve, bool is_selected)
{
    const eq_band *band = &ctx->draft->preset->bands[curve->index];
    if (band->freq_hz < plot->range_hz.min || band->freq_hz > plot->range_hz.max)
        return;
    char text[32];
    snprintf(text, sizeof text, is_selected ? "[%zu]" : "%zu", curve->index + 1);
    const eq_style ink = band->enabled ? eq_band_ink(curve->index) : EQ_INK_FAINT;
    const double level_db = levels ? eq_log_curve_db_at(levels, band->freq_hz) : curve->handle_db;
    eq_rect rect = eq_plot_label(plot, band->freq_hz, level_db, ink | EQ_REVERSE, text);

    /* A single cell is hard to hit, and no other handle lies right beside it. */
    if (rect.width > 0 && !is_selected)
        rect = (eq_rect){rect.x - 1, rect.y, rect.width + 2, 1};
    eq_hitbox_add(ctx->hitboxes, (eq_hitbox){EQ_HIT_HANDLE, rect, curve->index, .plot = *plot});
}

/* Draws the bands' numbers on `levels`, or with NULL each on its band's own curve. */
static void draw_handles(const eq_pane_context *ctx, const eq_plot *plot,
                         const eq_log_curve *levels)
{
    const eq_curves *curves = ctx->curves;
    for (size_t i = 0; i < curves->band_count && ctx->is_interactive; i++)
        if (curves->bands[i].index == ctx->selection->row)
            draw_handle(ctx, plot, levels, &curves->bands[i], true);
    for (size_t i = 0; i < curves->band_count; i++)
        draw_handle(ctx, plot, levels, &curves->bands[i], false);
}

/* Draws the cursor's line if the cursor is open. Call it after the curves. */
static void draw_cursor(const eq_pane_context *ctx, const eq_plot *plot)
{
    const double freq_hz = eq_editor_focus_hz(ctx->editor);
    if (ctx->editor->viewport.panel == EQ_PANEL_CURSOR && freq_hz >= plot->range_hz.min &&
        freq_hz <= plot->range_hz.max)
        eq_plot_frequency_line(plot, freq_hz, EQ_INK_ACCENT);
}

/* Zoomed out, the spectrum reaches down to the distortion and noise of a short word length. */
static eq_range spectrum_range_db(const eq_pane_context *ctx)
{
    return (eq_range){
        ctx->editor->viewport.level_zoom < 0 ? -WIDE_SPECTRUM_SPAN_DB : -SPECTRUM_SPAN_DB, 0};
}

static void label_spectra(const eq_pane_context *ctx, eq_pen *legend)
{
    char text[64];
    const int length = snprintf(text, sizeof text, "out, %g to 0 dBFS", spectrum_range_db(ctx).min);
    if (legend->end - legend->x < length + 12)
        snprintf(text, sizeof text, "out");
    if (legend->end - legend->x < 15)
        return;
    eq_pen_text_right(legend, EQ_INK_SPECTRUM, " ");
    eq_pen_text_right(legend, EQ_INK_SPECTRUM, text);
    eq_pen_text_right(legend, EQ_INK_SPECTRUM, ctx->canvas->ascii ? " .. " : " ⢕⢕ ");
    eq_pen_text_right(legend, EQ_INK_FAINT, ctx->canvas->ascii ? " ,, in " : " ⠒⠒ in ");
}

/* Draws one band as a line, or hatched down to zero. Skips where the band does next to nothing,
 * since that would only hide the zero line. */
static void draw_band_curve(const eq_pane_context *ctx, const eq_plot *plot,
                            const eq_band_curve *curve, eq_stroke stroke)
{
    if (!ctx->draft->preset->bands[curve->index].enabled)
        return;
    const double min_db = eq_scale_per_row(&plot->scale) / EQ_DOTS_DOWN;
    eq_range spans[EQ_MAX_DOT_COLUMNS];
    for (int column = 0; column < ctx->curves->column_count; column++) {
        const eq_range span = curve->spans_db[column];
        const bool shows = span.max > min_db || span.min < -min_db;
        spans[column] = shows ? span : EQ_EMPTY_RANGE;
        if (shows && stroke == EQ_HATCHED)
            eq_range_widen(&spans[column], 0);
    }
    eq_plot_curve(plot, spans, eq_band_ink(curve->index), stroke);
}

/* The selected band is on top, and shaded. The others are shaded too while they are few and in
 * colour. */
static void draw_band_curves(const eq_pane_context *ctx, const eq_plot *plot, eq_stroke stroke)
{
    const eq_curves *curves = ctx->curves;
    const bool shades_all = curves->band_count <= MAX_SHADED_BANDS && ctx->view->has_colour;
    const eq_band_curve *selected = NULL;
    for (size_t i = 0; i < curves->band_count; i++) {
        const eq_band_curve *curve = &curves->bands[i];
        const eq_band *band = &ctx->draft->preset->bands[curve->index];
        if (ctx->is_interactive && curve->index == ctx->selection->row)
            selected = curve;
        else if (stroke != EQ_HATCHED || (shades_all && eq_band_uses(band, EQ_USES_GAIN)))
            draw_band_curve(ctx, plot, curve, stroke);
    }
    if (selected)
        draw_band_curve(ctx, plot, selected, stroke);
}

/* Every area lies under every line, so that a wide shelf hides no other band, nor the input. */
static void draw_background(const eq_pane_context *ctx, const eq_plot *bands, const eq_plot *whole)
{
    const bool has_spectra = ctx->editor->meters.spectrum_in != NULL;
    const eq_range range_db = spectrum_range_db(ctx);
    if (has_spectra)
        eq_plot_backdrop(bands, ctx->view->graphs.out_db, range_db, true, EQ_INK_SPECTRUM | EQ_DIM);
    draw_band_curves(ctx, bands, EQ_HATCHED);
    if (has_spectra)
        eq_plot_backdrop(bands, ctx->view->graphs.in_db, range_db, false, EQ_INK_FAINT | EQ_DIM);
    for (size_t i = 0; i < ctx->curves->other_count; i++)
        eq_plot_curve(whole, ctx->curves->others_db[i], EQ_INK_FAINT, EQ_DOTTED);
    draw_band_curves(ctx, bands, ctx->canvas->ascii ? EQ_DOTTED : EQ_SOLID);
}

static void draw_snapshots(const eq_pane_context *ctx, eq_plot plot, eq_pen *legend)
{
    const eq_editor *editor = ctx->editor;
    for (size_t i = EQ_SNAPSHOT_COUNT; i-- > 0;) {
        const eq_snapshot *snapshot = eq_snapshot_at(&editor->snapshots, i);
        if (!snapshot || eq_snapshot_is_current(&editor->snapshots, ctx->draft, i))
            continue;
        const eq_style ink = i == 0 ? EQ_INK_DEVIATION : EQ_INK_GOOD;
        plot.origin = ctx->view->graphs.snapshot_origins_db[i];
        eq_plot_curve(&plot, ctx->view->graphs.snapshots_db[i], ink, EQ_DASHED);
        eq_plot_legend(legend, eq_snapshot_name(i), ink, EQ_DASHED);
    }
}

static void draw_channel(const eq_pane_context *ctx, eq_pen *pen)
{
    const eq_editor *editor = ctx->editor;
    const unsigned built_count = ctx->draft->built->image.output_count;
    const unsigned output = eq_editor_shown_output(editor);
    const int from_x = pen->x;
    if (built_count > 1 || output > 0)
        eq_pen_format(pen, EQ_INK_PLAIN, " channel %u of %u ", output + 1,
                      built_count > 1 ? built_count : eq_editor_output_count(editor));
    eq_hitbox_add_key(ctx->hitboxes, pen, from_x, eq_key_of(eq_do_next_channel));
}

/* From back to front: the spectra and each band's own curve, the ideal curve, the curve as built,
 * and the handles. The graph leaves out the preamp and the volume, so that the whole curve does not
 * move with each edit or turn, and marks full scale instead. */
void eq_pane_magnitude(const eq_pane_context *ctx, eq_rect rect)
{
    const eq_curves *curves = ctx->curves;
    const eq_plot bands = begin_graph(ctx, rect, ctx->view->graphs.range_db);
    eq_plot whole = bands;
    whole.origin = eq_graph_origin_db(ctx->draft->built);
    const eq_rect axis = {rect.x, bands.area.y, bands.area.x - rect.x, bands.area.height};
    eq_hitbox_add(ctx->hitboxes, (eq_hitbox){EQ_HIT_LEVEL_AXIS, axis, .plot = bands});

    eq_pen pen = eq_frame_title(ctx->canvas, bands.area, "Magnitude, dB");
    draw_channel(ctx, &pen);
    draw_background(ctx, &bands, &whole);
    draw_snapshots(ctx, bands, &pen);
    draw_curve_pair(ctx, &whole, &pen, &curves->magnitude_db);
    if (ctx->editor->meters.spectrum_in)
        label_spectra(ctx, &pen);
    if (whole.origin != 0)
        eq_plot_level_line(&whole, 0, EQ_INK_FAINT | EQ_DIM, " full scale ");
    draw_handles(ctx, &bands, NULL);
    draw_cursor(ctx, &bands);
}

static void draw_worst(eq_pen *pen, const eq_curves *curves, eq_style ink)
{
    char text[64];
    double freq_hz = curves->worst.freq_hz;
    if (fabs(curves->worst.error_db) < MIN_ERROR_DB)
        snprintf(text, sizeof text, " under %g dB ", MIN_ERROR_DB);
    else
        snprintf(text, sizeof text, " worst %+.*g dB at %.3g %s ",
                 fabs(curves->worst.error_db) < 10 ? 2 : 3, curves->worst.error_db,
                 freq_hz < 999.5 ? freq_hz : freq_hz / 1000, freq_hz < 999.5 ? "Hz" : "kHz");
    eq_pen_text_right(pen, ink, text);
}

/* The quantization error: the curve as built minus the ideal curve. */
void eq_pane_error(const eq_pane_context *ctx, eq_rect rect)
{
    const eq_curves *curves = ctx->curves;
    double reach_db = fmax(MIN_ERROR_DB, fabs(curves->worst.error_db));
    eq_plot plot = begin_graph(ctx, rect, (eq_range){-reach_db, reach_db});

    eq_pen pen = eq_lower_title(ctx, plot.area, "Quantization error, dB");
    if (!ctx->draft->built->has_ideal) {
        eq_pen_text_right(&pen, EQ_INK_FAINT, " the ideal curve is unknown ");
        return;
    }
    const eq_style ink = eq_deviation_ink(eq_response_severity(reach_db));
    draw_worst(&pen, curves, ink);
    eq_plot_curve(&plot, curves->error_db, ink, EQ_SOLID);
    draw_cursor(ctx, &plot);
}

/* Why there is no noise spectrum, or NULL if there is one. */
static const char *why_no_noise(const eq_channel_report *report)
{
    if (!report)
        return " checking ";
    if (!report->is_stable)
        return " unknown: a filter is unstable ";
    return report->predicted.total.power > 0 ? NULL : " none ";
}

static eq_range noise_range_db(const double *spectrum)
{
    eq_range range = {INFINITY, EQ_SILENCE_DB};
    for (size_t i = 0; i < EQ_THIRD_OCTAVES; i++)
        if (spectrum[i] > 0)
            range = (eq_range){fmin(range.min, eq_power_to_db(spectrum[i])),
                               fmax(range.max, eq_power_to_db(spectrum[i]))};
    range.min =
        fmax(fmin(range.min - 3, range.max - MIN_NOISE_SPAN_DB), range.max - MAX_NOISE_SPAN_DB);
    return range;
}

/* Without `is_filled`, draws only the tops of the bars. */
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

static void draw_row_noise(const eq_pane_context *ctx, const eq_plot *plot,
                           const eq_noise_prediction *noise, eq_pen *legend)
{
    const eq_row_info *row = &ctx->row;
    if (!ctx->is_interactive || row->count == 0 || row->channel != ctx->selection->channel)
        return;
    double spectrum[EQ_THIRD_OCTAVES] = {0};
    for (size_t k = 0; k < row->count; k++)
        for (size_t i = 0; i < EQ_THIRD_OCTAVES; i++)
            spectrum[i] += noise->section_spectra[row->stages[k]][i];
    draw_bars(plot, spectrum, false, EQ_INK_ACCENT);

    char name[32];
    snprintf(name, sizeof name, "#%zu", ctx->selection->row + 1);
    eq_plot_legend(legend, name, EQ_INK_ACCENT, EQ_SOLID);
}

/* The spectrum of the noise that rounding adds. */
void eq_pane_noise(const eq_pane_context *ctx, eq_rect rect)
{
    const eq_analysis *analysis = eq_draft_analysis(ctx->draft);
    const eq_channel_report *report =
        analysis ? eq_report_channel(&analysis->report, ctx->selection->channel) : NULL;
    const char *reason = why_no_noise(report);
    bool has_bars = report && !reason;
    eq_range range = has_bars ? noise_range_db(report->predicted.spectrum) : (eq_range){-180, -100};
    eq_plot plot = begin_graph(ctx, rect, range);
    eq_pen pen = eq_lower_title(ctx, plot.area, "Noise by 1/3 octave, dBFS");
    if (!has_bars) {
        eq_pen_text_right(&pen, EQ_INK_FAINT, reason);
        return;
    }

    const eq_style ink = eq_deviation_ink(analysis->verdict.severities[EQ_FINDING_NOISE]);
    char text[64];
    snprintf(text, sizeof text, " predicted total %.0f ",
             eq_power_to_db(report->predicted.total.power));
    eq_pen_text_right(&pen, ink, text);
    draw_bars(&plot, report->predicted.spectrum, true, ink);
    draw_row_noise(ctx, &plot, &report->predicted, &pen);
    draw_cursor(ctx, &plot);
}

/* The ideal curve sets the scale, since a badly built curve would flatten it. */
static void draw_quantity(const eq_pane_context *ctx, eq_rect rect, const char *title,
                          double min_reach)
{
    const eq_curves *curves = ctx->curves;
    eq_range range = eq_curve_extent(curves, curves->quantity_curves.ideal);
    range = (eq_range){fmin(range.min, 0), fmax(range.max, 0)};
    if (range.max - range.min < min_reach)
        range = (eq_range){-min_reach, min_reach};

    eq_plot plot = begin_graph(ctx, rect, range);
    eq_pen pen = eq_lower_title(ctx, plot.area, title);
    draw_curve_pair(ctx, &plot, &pen, &curves->quantity_curves);
    draw_cursor(ctx, &plot);
}

void eq_pane_phase(const eq_pane_context *ctx, eq_rect rect)
{
    draw_quantity(ctx, rect, "Phase, degrees", 1);
}

void eq_pane_delay(const eq_pane_context *ctx, eq_rect rect)
{
    draw_quantity(ctx, rect, "Group delay, ms", 0.01);
}

/* The measurement, the target, and what the filters as built would make of the measurement. */
void eq_pane_fit(const eq_pane_context *ctx, eq_rect rect)
{
    const eq_fitting *fitting = &ctx->editor->fitting;
    const eq_prediction *curves = &ctx->view->graphs.prediction;
    eq_range range_db = fitting->has_goal ? eq_prediction_plot_range_db(curves) : (eq_range){-6, 6};
    eq_plot plot = begin_graph(ctx, rect, range_db);
    eq_pen pen = eq_lower_title(ctx, plot.area,
                                eq_fit_is_per_driver(ctx->draft) ? "Fit before the crossover, dB"
                                                                 : "Fit, dB");
    if (!fitting->has_goal) {
        pen = eq_pen_in(ctx->canvas, plot.area, 0);
        eq_pen_format(&pen, EQ_INK_PLAIN, " %s ", fitting->no_goal_reason.text);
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
    draw_handles(ctx, &plot, &curves->predicted);

    char text[64];
    snprintf(text, sizeof text, " off target %.2f dB RMS, from %.2f ", curves->after.from_target_db,
             curves->before.from_target_db);
    pen = eq_pen_in(ctx->canvas, plot.area, plot.area.height - 1);
    eq_pen_text_right(&pen, EQ_INK_PLAIN, text);
    draw_cursor(ctx, &plot);
}

/* The nearest note of equal temperament, with A4 at 440 Hz. */
static void draw_musical_note(eq_pen *pen, double freq_hz)
{
    static const char *const names[] = {"C",  "C#", "D",  "D#", "E",  "F",
                                        "F#", "G",  "G#", "A",  "A#", "B"};
    const long from_c0 = lround(12 * log2(freq_hz / 440)) + 57;
    if (from_c0 >= 0)
        eq_pen_format(pen, EQ_INK_FAINT, " %s%ld", names[from_c0 % 12], from_c0 / 12);
}

/* Skips a value that does not fit whole. */
static void draw_value(eq_pen *pen, const char *name, const char *format, double value)
{
    char text[64];
    snprintf(text, sizeof text, format, value);
    if (eq_text_width(pen->canvas, name) + eq_text_width(pen->canvas, text) + 2 > pen->end - pen->x)
        return;
    eq_pen_format(pen, EQ_INK_FAINT, "  %s", name);
    eq_pen_text(pen, EQ_INK_PLAIN, text);
}

static void draw_spectrum_values(eq_pen *pen, const eq_meters *meters, double freq_hz)
{
    const eq_range around_hz = {freq_hz / 1.001, freq_hz * 1.001};
    double in_db, out_db;
    eq_spectrum_read(meters->spectrum_in, around_hz, 1, &in_db);
    eq_spectrum_read(meters->spectrum_out, around_hz, 1, &out_db);
    draw_value(pen, "in ", "%.0f", in_db);
    draw_value(pen, "out ", "%.0f", out_db);
}

/* The values under the cursor. */
void eq_pane_readout(const eq_pane_context *ctx, eq_rect rect)
{
    const eq_editor *editor = ctx->editor;
    const eq_compiled *compiled = ctx->draft->built;
    const double freq_hz = eq_editor_focus_hz(editor), rate_hz = compiled->image.rate_hz;
    eq_cascade ideal, built;
    eq_design_path(&compiled->design, ctx->selection->channel, &ideal);
    eq_image_path(&compiled->image, ctx->selection->channel, &built);
    const double built_db = eq_cascade_db(&built, freq_hz, rate_hz);

    eq_pen pen = eq_pen_in(ctx->canvas, rect, 0);
    eq_pen_format(&pen, EQ_INK_ACCENT | EQ_BOLD, "%.6g Hz", freq_hz);
    draw_musical_note(&pen, freq_hz);
    draw_value(&pen, "", "%+.2f dB", built_db - eq_graph_origin_db(compiled));
    if (compiled->has_ideal)
        draw_value(&pen, "error ", "%+.2g", built_db - eq_cascade_db(&ideal, freq_hz, rate_hz));
    draw_value(&pen, "", "%+.0f deg", eq_cascade_phase_deg(&built, freq_hz, rate_hz));
    draw_value(&pen, "", "%.3g ms", 1000 * eq_cascade_group_delay_s(&built, freq_hz, rate_hz));
    if (editor->meters.spectrum_in)
        draw_spectrum_values(&pen, &editor->meters, freq_hz);
    draw_value(&pen,
               eq_image_volume_db(&compiled->image) < 0 ? "with preamp and volume "
                                                        : "with the preamp ",
               "%+.2f dB", built_db);
}
