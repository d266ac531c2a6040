#include "app/cli/fit_report.h"

#include "app/cli/figures.h"
#include "app/tui/draw/plot.h"
#include "app/tui/term/terminal.h"
#include "engine/filter/response.h"
#include "engine/fit/prediction.h"
#include "engine/kernel/arith.h"

enum {
    PLOT_WIDTH = 80,
    PLOT_HEIGHT = 12,
};

static void print_heading(const eq_fit_outcome *o, FILE *out)
{
    const eq_fit_goal *goal = o->goal;
    const eq_parallel_model *sum = o->parallel ? &o->parallel->model : NULL;
    if (sum)
        fprintf(out, "%zu parallel section%s and %zu FIR tap%s", sum->count, eq_plural(sum->count),
                sum->tap_count, eq_plural(sum->tap_count));
    else
        fprintf(out, "%zu band%s in %s", o->preset->band_count, eq_plural(o->preset->band_count),
                o->preset->target.arith->id.name);
    fprintf(out, " at %u Hz, fitted from %.5g to %.5g Hz\n", (unsigned)goal->rate_hz,
            goal->wanted.range_hz.min, goal->wanted.range_hz.max);
    if (goal->passband_hz.min > eq_log_curve_hz(&goal->wanted, 0))
        fprintf(out, "The roll-off under %.0f Hz is left alone\n", goal->passband_hz.min);
    if (goal->passband_hz.max < eq_log_curve_hz(&goal->wanted, EQ_LOG_CURVE_POINTS - 1))
        fprintf(out, "The roll-off over %.0f Hz is left alone\n", goal->passband_hz.max);
    fputc('\n', out);
}

/* With no colours to tell three curves apart, a measurement gets two graphs on one scale. */
static bool print_plot(const eq_fit_outcome *o, const eq_prediction *curves, FILE *out,
                       eq_error *error)
{
    const int count = o->is_correction ? 1 : 2;
    const eq_log_curve *shown[] = {&curves->measured, &curves->predicted};
    eq_canvas canvas = {.ascii = !eq_terminal_prepare()};
    if (!eq_canvas_reset(&canvas, PLOT_WIDTH, count * PLOT_HEIGHT, error))
        return false;
    for (int c = 0; c < count; c++) {
        bool is_result = c == count - 1;
        eq_rect rect = {0, c * PLOT_HEIGHT, PLOT_WIDTH, PLOT_HEIGHT};
        eq_plot plot = eq_plot_begin(&canvas, rect, curves->target.range_hz,
                                     eq_prediction_plot_range_db(curves));
        eq_pen pen = eq_frame_title(&canvas, plot.area, "Level, dB");
        eq_plot_legend(&pen, o->is_correction ? "wanted" : "target", EQ_INK_PLAIN, EQ_DOTTED);
        eq_plot_legend(&pen, is_result ? "result" : "measurement", EQ_INK_PLAIN, EQ_SOLID);
        eq_plot_levels(&plot, &curves->target, EQ_INK_PLAIN, EQ_DOTTED);
        eq_plot_levels(&plot, shown[is_result], EQ_INK_PLAIN, EQ_SOLID);
    }
    eq_canvas_print(&canvas, out);
    eq_canvas_free(&canvas);
    fputc('\n', out);
    return true;
}

static void print_bands(const eq_preset *preset, FILE *out)
{
    if (preset->band_count == 0) {
        fprintf(out, "No band within --max-q and --max-boost would help, as built in %s\n\n",
                preset->target.arith->id.name);
        return;
    }
    fprintf(out, "%2s  %-10s %9s %8s %8s\n", "#", "type", "Hz", "dB", "Q");
    for (size_t i = 0; i < preset->band_count; i++) {
        const eq_band *band = &preset->bands[i];
        fprintf(out, "%2zu  %-10s %9g %+8.1f %8g\n", i + 1, band->type->id.name, band->freq_hz,
                band->gain_db, band->width);
    }
    fputc('\n', out);
}

static void print_errors(const eq_fit_outcome *o, eq_fit_score before, eq_fit_score after,
                         FILE *out)
{
    fprintf(out, "%-24s %8s %8s\n", "RMS error, dB", "before", "after");
    if (!o->is_correction)
        fprintf(out, "%-24s %8.2f %8.2f\n", "from the target", before.from_target_db,
                after.from_target_db);
    fprintf(out, "%-24s %8.2f %8.2f\n\n", "from the wanted curve", before.from_wanted_db,
            after.from_wanted_db);
}

bool eq_print_fit(const eq_fit_outcome *outcome, FILE *out, eq_error *error)
{
    const eq_parallel_fit *parallel = outcome->parallel;
    double preamp_db = outcome->compiled->design.preamp_db;
    eq_cascade equaliser;
    if (parallel) {
        equaliser = parallel->cascade;
    } else {
        eq_image_cascade(&outcome->compiled->image, 0, &equaliser);
        equaliser.gain /= eq_db_to_gain(preamp_db);
    }

    eq_prediction curves;
    eq_predict(outcome->goal, outcome->is_correction, &equaliser, NULL, &curves);
    print_heading(outcome, out);
    if (!print_plot(outcome, &curves, out, error))
        return false;
    if (!parallel)
        print_bands(outcome->preset, out);
    print_errors(outcome, curves.before, curves.after, out);
    fprintf(out, "%-24s %+8.1f dB\n", "highest gain",
            parallel ? parallel->peak_db : eq_cascade_peak_db(&equaliser));
    if (parallel)
        fprintf(out, "%-24s %+8.1f dB over that\n", "loudest section", parallel->cancellation_db);
    fprintf(out, "%-24s %+8.1f dB\n", "preamp", preamp_db);
    return true;
}
