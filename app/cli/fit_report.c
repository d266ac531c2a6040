#include "app/cli/fit_report.h"

#include <math.h>

#include "app/tui/draw/plot.h"
#include "app/tui/term/terminal.h"
#include "engine/analysis/response.h"
#include "engine/arith.h"

enum {
    PLOT_WIDTH = 80,
    PLOT_HEIGHT = 12,
};

static const char *plural(size_t count)
{
    return count == 1 ? "" : "s";
}

static void print_heading(const eq_fit_outcome *o, FILE *out)
{
    const eq_fit_goal *goal = o->goal;
    const eq_pole_sum *sum = o->parallel ? &o->parallel->sum : NULL;
    if (sum)
        fprintf(out, "%zu parallel section%s and %zu FIR tap%s", sum->count, plural(sum->count),
                sum->tap_count, plural(sum->tap_count));
    else
        fprintf(out, "%zu band%s in %s", o->preset->band_count, plural(o->preset->band_count),
                o->preset->target.arith->id.name);
    fprintf(out, " at %u Hz, fitted from %.5g to %.5g Hz\n", (unsigned)goal->rate_hz,
            goal->wanted.range_hz.min, goal->wanted.range_hz.max);
    if (goal->passband_hz.min > eq_levels_hz(&goal->wanted, 0))
        fprintf(out, "The roll-off under %.0f Hz is left alone\n", goal->passband_hz.min);
    if (goal->passband_hz.max < eq_levels_hz(&goal->wanted, EQ_LEVEL_COUNT - 1))
        fprintf(out, "The roll-off over %.0f Hz is left alone\n", goal->passband_hz.max);
    fputc('\n', out);
}

static void draw_levels(const eq_plot *plot, const eq_levels *levels, bool is_dotted)
{
    eq_range spans[PLOT_WIDTH * EQ_DOTS_ACROSS];
    int count = eq_plot_dot_columns(PLOT_WIDTH);
    for (int column = 0; column < count; column++)
        spans[column] = (eq_range){INFINITY, -INFINITY};
    for (size_t i = 0; i < EQ_LEVEL_COUNT; i++) {
        eq_range *span = &spans[eq_log_part(plot->range_hz, count, eq_levels_hz(levels, i))];
        *span = (eq_range){fmin(span->min, levels->db[i]), fmax(span->max, levels->db[i])};
    }
    eq_plot_curve(plot, spans, EQ_INK_PLAIN, is_dotted);
}

typedef struct {
    const char *name;
    eq_levels levels;
} curve;

/* With no colours to tell three curves apart, there are two graphs on one scale. */
typedef struct {
    curve aim;
    size_t count;
    curve shown[2];
} picture;

static void find_curves(const eq_fit_outcome *o, const eq_cascade *equaliser, picture *p)
{
    const eq_fit_goal *goal = o->goal;
    eq_levels gain = goal->wanted;
    double level_db = 0;
    for (size_t i = 0; i < EQ_LEVEL_COUNT; i++) {
        gain.db[i] = eq_cascade_db(equaliser, eq_levels_hz(&gain, i), goal->rate_hz);
        level_db += (goal->wanted.db[i] - gain.db[i]) / EQ_LEVEL_COUNT;
    }
    if (o->is_correction)
        *p = (picture){{"wanted", goal->wanted}, 1, {{"result", goal->target}}};
    else
        *p = (picture){
            {"target", goal->target}, 2, {{"measurement", goal->target}, {"result", goal->target}}};
    for (size_t i = 0; i < EQ_LEVEL_COUNT; i++) {
        for (size_t c = 0; !o->is_correction && c < p->count; c++)
            p->shown[c].levels.db[i] += goal->deviation.db[i];
        p->shown[p->count - 1].levels.db[i] += gain.db[i] + level_db;
    }
}

/* A deep roll-off runs out of the graph, and does not squeeze the rest. */
static eq_range span_db(const picture *p)
{
    const double margin_db = 1;
    const double depth_db = 15;
    eq_range aim = {INFINITY, eq_levels_top_db(&p->aim.levels)};
    eq_range all = aim;
    for (size_t i = 0; i < EQ_LEVEL_COUNT; i++) {
        aim.min = fmin(aim.min, p->aim.levels.db[i]);
        for (const curve *c = p->shown; c < p->shown + p->count; c++)
            all = (eq_range){fmin(all.min, c->levels.db[i]), fmax(all.max, c->levels.db[i])};
    }
    return (eq_range){fmax(fmin(all.min, aim.min - margin_db), aim.min - depth_db),
                      fmax(all.max, aim.max + margin_db)};
}

static bool print_plot(const eq_fit_outcome *o, const eq_cascade *equaliser, FILE *out,
                       eq_error *error)
{
    picture p;
    find_curves(o, equaliser, &p);
    eq_canvas canvas = {.ascii = !eq_terminal_prepare()};
    if (!eq_canvas_reset(&canvas, PLOT_WIDTH, (int)p.count * PLOT_HEIGHT, error))
        return false;
    for (size_t c = 0; c < p.count; c++) {
        eq_rect rect = {0, (int)c * PLOT_HEIGHT, PLOT_WIDTH, PLOT_HEIGHT};
        eq_plot plot = eq_plot_begin(&canvas, rect, p.aim.levels.range_hz, span_db(&p));
        eq_pen pen = eq_frame_title(&canvas, plot.area, "Level, dB");
        eq_plot_legend(&pen, p.aim.name, EQ_INK_PLAIN, true);
        eq_plot_legend(&pen, p.shown[c].name, EQ_INK_PLAIN, false);
        draw_levels(&plot, &p.aim.levels, true);
        draw_levels(&plot, &p.shown[c].levels, false);
    }
    eq_canvas_print(&canvas, out);
    eq_canvas_free(&canvas);
    fputc('\n', out);
    return true;
}

static void print_bands(const eq_preset *preset, FILE *out)
{
    if (preset->band_count == 0) {
        fprintf(out, "No band that %s can build would help\n\n", preset->target.arith->id.name);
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

static void print_errors(const eq_fit_outcome *o, const eq_cascade *equaliser, FILE *out)
{
    eq_fit_score before = eq_fit_score_of(o->goal, &(eq_cascade){.gain = 1});
    eq_fit_score after = eq_fit_score_of(o->goal, equaliser);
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
    double preamp_db = outcome->chain->design.preamp_db;
    eq_cascade equaliser;
    if (parallel) {
        equaliser = parallel->product;
    } else {
        eq_image_cascade(&outcome->chain->image, 0, &equaliser);
        equaliser.gain /= eq_db_to_gain(preamp_db);
    }

    print_heading(outcome, out);
    if (!print_plot(outcome, &equaliser, out, error))
        return false;
    if (!parallel)
        print_bands(outcome->preset, out);
    print_errors(outcome, &equaliser, out);
    fprintf(out, "%-24s %+8.1f dB\n", "highest gain",
            parallel ? parallel->peak_db : eq_cascade_peak_db(&equaliser));
    if (parallel)
        fprintf(out, "%-24s %+8.1f dB over that\n", "loudest section", parallel->cancellation_db);
    fprintf(out, "%-24s %+8.1f dB\n", "preamp", preamp_db);
    return true;
}
