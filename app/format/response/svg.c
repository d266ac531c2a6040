/* A plot of the ideal and quantized responses and of the error between them, as SVG. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "app/base/utf8.h"
#include "app/format/preset/input_sum.h"
#include "app/format/readers_writers.h"
#include "engine/analysis/finding.h"
#include "engine/analysis/stages.h"
#include "engine/filter/response.h"
#include "engine/filter/response_error.h"

/* ---- A pane: a graph of decibels over log frequency. Lengths are in pixels --------------- */

enum {
    PAGE_WIDTH = 960,
    PANE_LEFT = 84,
    PANE_RIGHT = 930,
};

typedef struct {
    const char *id;
    const char *label; /* of the vertical axis */
    int top, height;
    eq_range hz, db;
    double step_db; /* from one grid line to the next */
} svg_pane;

static const double min_step_px = 28;

/* Points nearer to each other than this are drawn as one. */
static const double min_move_px = 0.05;

static double x_of(const svg_pane *pane, double hz)
{
    double part = log(hz / pane->hz.min) / log(pane->hz.max / pane->hz.min);
    return PANE_LEFT + part * (PANE_RIGHT - PANE_LEFT);
}

static double y_of(const svg_pane *pane, double db)
{
    return pane->top + pane->height * (pane->db.max - db) / (pane->db.max - pane->db.min);
}

/* Gives the pane round limits and steps that hold `db`, which must not be an empty range. */
static void fit_level_axis(svg_pane *pane, eq_range db)
{
    double margin_db = 0.02 * (db.max - db.min);
    double min_step_db = (db.max - db.min) * min_step_px / pane->height;
    double decade = pow(10, floor(log10(min_step_db)));
    double digit = min_step_db / decade;
    double step_db = decade * (digit <= 1 ? 1 : digit <= 2 ? 2 : digit <= 5 ? 5 : 10);
    pane->step_db = step_db;
    pane->db = (eq_range){step_db * floor((db.min - margin_db) / step_db),
                          step_db * ceil((db.max + margin_db) / step_db)};
}

static void draw_frequencies(const svg_pane *pane, FILE *out)
{
    for (long decade = lround(pane->hz.min); (double)decade <= pane->hz.max; decade *= 10) {
        for (long digit = 1; digit < 10 && (double)(digit * decade) <= pane->hz.max; digit++) {
            long hz = digit * decade;
            double x = x_of(pane, (double)hz);
            fprintf(out, "<path d=\"M%.2f %dv%d\" stroke=\"%s\"/>\n", x, pane->top, pane->height,
                    digit == 1 ? "#ccc" : "#ececec");
            if (digit == 1 || digit == 2 || digit == 5)
                fprintf(out, "<text x=\"%.2f\" y=\"%d\" text-anchor=\"middle\">%ld%s</text>\n", x,
                        pane->top + pane->height + 17, hz < 1000 ? hz : hz / 1000,
                        hz < 1000 ? "" : "k");
        }
    }
}

static void draw_levels(const svg_pane *pane, FILE *out)
{
    int decimals = (int)fmax(0, ceil(-log10(pane->step_db) - 1e-9));
    long last = lround(pane->db.max / pane->step_db);
    for (long i = lround(pane->db.min / pane->step_db); i <= last; i++) {
        double db = (double)i * pane->step_db;
        double y = y_of(pane, db);
        fprintf(out, "<path d=\"M%d %.2fH%d\" stroke=\"%s\"/>\n", PANE_LEFT, y, PANE_RIGHT,
                i == 0 ? "#999" : "#e0e0e0");
        fprintf(out, "<text x=\"%d\" y=\"%.2f\" dy=\"4\" text-anchor=\"end\">%s%.*f</text>\n",
                PANE_LEFT - 7, y, i > 0 ? "+" : "", i == 0 ? 0 : decimals, db);
    }
}

static void write_rectangle(const svg_pane *pane, const char *attributes, FILE *out)
{
    fprintf(out, "<rect x=\"%d\" y=\"%d\" width=\"%d\" height=\"%d\"%s/>\n", PANE_LEFT, pane->top,
            PANE_RIGHT - PANE_LEFT, pane->height, attributes);
}

static void draw_axes(const svg_pane *pane, FILE *out)
{
    fprintf(out, "<clipPath id=\"%s-area\">", pane->id);
    write_rectangle(pane, "", out);
    fprintf(out, "</clipPath>\n<g id=\"%s-axes\">\n", pane->id);
    draw_frequencies(pane, out);
    draw_levels(pane, out);
    write_rectangle(pane, " fill=\"none\" stroke=\"#555\"", out);
    fprintf(out, "<text transform=\"translate(18 %d) rotate(-90)\" text-anchor=\"middle\">%s",
            pane->top + pane->height / 2, pane->label);
    fputs("</text>\n</g>\n", out);
}

/* A line through `count` points, cut off at the frame and broken at each NaN. */
static void draw_path(const svg_pane *pane, const char *attributes, const double *hz,
                      const double *db, size_t count, FILE *out)
{
    fprintf(out, "<path %s fill=\"none\" stroke-linejoin=\"round\" stroke-linecap=\"round\"",
            attributes);
    fprintf(out, " clip-path=\"url(#%s-area)\" d=\"", pane->id);
    double last_x = NAN;
    double last_y = NAN;
    for (size_t i = 0; i < count; i++) {
        double x = x_of(pane, hz[i]);
        double y = fmin(fmax(y_of(pane, db[i]), 0), pane->top + 2 * pane->height);
        if (isnan(db[i])) {
            last_x = NAN;
        } else if (isnan(last_x) || hypot(x - last_x, y - last_y) >= min_move_px) {
            fprintf(out, "%s%.2f %.2f", isnan(last_x) ? "\nM" : "\nL", x, y);
            last_x = x;
            last_y = y;
        }
    }
    fputs("\"/>\n", out);
}

/* Writes up to `max_characters` of untrusted text as XML, and an ellipsis for the rest. */
static void write_xml_text(const char *text, size_t max_characters, FILE *out)
{
    char safe[512];
    eq_printable(text, false, safe, sizeof safe);
    const char *next = safe;
    for (; *next && max_characters > 0; max_characters--) {
        uint32_t code;
        size_t length = eq_utf8_decode(next, strlen(next), &code);
        if (code == 0xFFFE || code == 0xFFFF) /* which XML forbids */
            fputc('?', out);
        else if (strchr("<>&", *next))
            fputs(*next == '<' ? "&lt;" : *next == '>' ? "&gt;" : "&amp;", out);
        else
            fwrite(next, 1, length, out);
        next += length;
    }
    if (*next)
        fputs("&#8230;", out);
}

/* ---- The plot ---------------------------------------------------------------------------- */

enum {
    TITLE_CHARACTERS = 64,
    CONDITIONS_CHARACTERS = 150,
    SUM_CHARACTERS = 24,
    LEGEND_COLUMNS = 3,
    LEGEND_ROW_PX = 20,
    CURVES = 3,
};

static const double min_hz = 10;
static const double max_depth_db = 60; /* under the highest point */
static const double min_span_db = 6;
static const double min_error_db = 1e-3;

/* Okabe and Ito's colours, which colour-blind readers tell apart, with grey for their yellow. */
static const char *const colours[EQ_MAX_CHANNELS] = {"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                                     "#e69f00", "#56b4e9", "#000000", "#888888"};

enum {
    IDEAL,
    BUILT,
    ERROR,
};

/* The curves of all the channels that have the same sections. */
typedef struct {
    unsigned channel; /* the first of those channels */
    size_t count;
    double hz[EQ_MAX_FREQ_POINTS];
    double db[CURVES][EQ_MAX_FREQ_POINTS]; /* the error is NaN where it does not count */
} trace;

typedef struct {
    const eq_compiled *compiled;
    const eq_preset *preset;
    FILE *out;
    svg_pane magnitude, error;
    eq_deviation worst;
    size_t trace_count;
    trace traces[EQ_MAX_CHANNELS];
    eq_freq_grid grid;
} plot;

/* The points crowd around every pole and zero, asked or built, so no band is too narrow to show. */
static void make_grid(plot *p, const eq_cascade *ideal, const eq_cascade *built)
{
    eq_biquad both[2 * EQ_MAX_SECTIONS];
    memcpy(both, ideal->biquads, ideal->count * sizeof both[0]);
    memcpy(both + ideal->count, built->biquads, built->count * sizeof both[0]);
    eq_range range = {eq_hz_to_log_omega(min_hz, p->compiled->image.rate_hz),
                      EQ_LOG_OMEGA_RANGE.max};
    eq_freq_grid_for(both, ideal->count + built->count,
                     (eq_freq_grid_spec){range, 0.015, 1.2, true}, &p->grid);
}

static void add_trace(plot *p, unsigned channel)
{
    const double rate_hz = p->compiled->image.rate_hz;
    eq_cascade ideal;
    eq_cascade built;
    eq_design_path(&p->compiled->design, channel, &ideal);
    eq_image_path(&p->compiled->image, channel, &built);
    make_grid(p, &ideal, &built);

    const double floor_db = eq_cascade_peak_db(&ideal) - EQ_ERROR_DEPTH_DB;
    trace *t = &p->traces[p->trace_count++];
    t->channel = channel;
    for (size_t i = 0; i < p->grid.count; i++) {
        double hz = eq_log_omega_to_hz(p->grid.at[i], rate_hz);
        if (hz < 0.999 * min_hz)
            continue;
        double ideal_db = eq_cascade_db(&ideal, hz, rate_hz);
        double built_db = eq_cascade_db(&built, hz, rate_hz);
        t->db[IDEAL][t->count] = ideal_db;
        t->db[BUILT][t->count] = built_db;
        t->db[ERROR][t->count] = ideal_db >= floor_db ? built_db - ideal_db : (double)NAN;
        t->hz[t->count++] = hz;
    }

    eq_deviation deviation = eq_worst_deviation(&ideal, &built, rate_hz, EQ_AUDIBLE_HZ, 0);
    if (fabs(deviation.error_db) > fabs(p->worst.error_db))
        p->worst = deviation;
}

/* `range`, widened to hold one curve of every trace. */
static eq_range widen_to(const plot *p, int curve, eq_range range)
{
    for (const trace *t = p->traces; t < p->traces + p->trace_count; t++)
        for (size_t i = 0; i < t->count; i++)
            range = (eq_range){fmin(range.min, t->db[curve][i]), fmax(range.max, t->db[curve][i])};
    return range;
}

/* A pole on the unit circle must not squash the curve that was asked for. */
static void lay_out(plot *p)
{
    eq_range asked = widen_to(p, IDEAL, (eq_range){INFINITY, -INFINITY});
    eq_range db = widen_to(p, BUILT, asked);
    db = (eq_range){fmax(db.min, asked.max - max_depth_db), fmin(db.max, asked.max + max_depth_db)};
    double padding_db = fmax(min_span_db - (db.max - db.min), 0);
    eq_range error_db = widen_to(p, ERROR, (eq_range){-min_error_db, min_error_db});

    eq_range hz = {min_hz, p->compiled->image.rate_hz / 2.0};
    p->magnitude = (svg_pane){"magnitude", "Magnitude, dB", 76, 340, .hz = hz};
    p->error = (svg_pane){"error", "Error, dB", 466, 130, .hz = hz};
    fit_level_axis(&p->magnitude, (eq_range){db.min - padding_db / 2, db.max + padding_db / 2});
    fit_level_axis(&p->error,
                   (eq_range){fmax(error_db.min, -max_depth_db), fmin(error_db.max, max_depth_db)});
}

static void write_heading(const plot *p, const char *name, int height)
{
    const eq_compiled *compiled = p->compiled;
    const char *title = name[0] != '\0' ? name : "Frequency response";
    fprintf(p->out,
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<!-- " EQ_EXPORT_MARK " -->\n"
            "<svg xmlns=\"http://www.w3.org/2000/svg\" "
            "width=\"%d\" height=\"%d\" viewBox=\"0 0 %d %d\" fill=\"#222\" font-size=\"12\" "
            "font-family=\"Helvetica, Arial, sans-serif\">\n<title>",
            PAGE_WIDTH, height, PAGE_WIDTH, height);
    write_xml_text(title, SIZE_MAX, p->out);
    fputs("</title>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n", p->out);
    fprintf(p->out, "<text x=\"%d\" y=\"38\" font-size=\"20\" font-weight=\"bold\">", PANE_LEFT);
    write_xml_text(title, TITLE_CHARACTERS, p->out);

    fprintf(p->out, "</text>\n<text x=\"%d\" y=\"64\">%s at %g kHz", PANE_LEFT,
            eq_image_arith(&compiled->image)->id.name, compiled->image.rate_hz / 1000.0);
    if (compiled->has_ideal)
        fprintf(p->out, ", preamp %+.1f dB</text>\n", compiled->design.preamp_db);
    else
        fputs("; quantized coefficients, whose ideal curve is unknown</text>\n", p->out);
}

typedef struct {
    char text[128];
} style;

/* The built curve runs along the middle of the ideal one, which is wide and pale. */
static style style_of(int curve, const char *colour)
{
    style result;
    snprintf(result.text, sizeof result.text, "stroke=\"%s\" %s", colour,
             curve == IDEAL ? "stroke-width=\"6\" stroke-opacity=\"0.22\""
                            : "stroke-width=\"1.5\"");
    return result;
}

static void draw_curves(const plot *p, const svg_pane *pane, int curve)
{
    static const char *const names[CURVES] = {"ideal", "built", "error"};
    for (size_t i = 0; i < p->trace_count; i++) {
        const trace *t = &p->traces[i];
        char attributes[192];
        snprintf(attributes, sizeof attributes, "id=\"%s-%u\" %s", names[curve], t->channel + 1,
                 style_of(curve, colours[i]).text);
        draw_path(pane, attributes, t->hz, t->db[curve], t->count, p->out);
    }
}

/* Draws a sample of the line, and leaves the label's element open for its text. */
static void begin_legend_entry(const plot *p, int x, int y, int curve, const char *colour)
{
    fprintf(p->out, "<path d=\"M%d %dh24\" %s/>\n<text x=\"%d\" y=\"%d\">", x, y - 4,
            style_of(curve, colour).text, x + 30, y);
}

static void draw_ideal_and_error(const plot *p)
{
    const char *colour = p->trace_count > 1 ? "#222" : colours[0];
    begin_legend_entry(p, PANE_RIGHT - 160, 64, IDEAL, colour);
    fputs("ideal</text>\n", p->out);
    begin_legend_entry(p, PANE_RIGHT - 74, 64, BUILT, colour);
    fputs("as built</text>\n", p->out);
    draw_curves(p, &p->magnitude, IDEAL);

    fprintf(p->out, "<text x=\"%d\" y=\"%d\">As built minus ideal. ", PANE_LEFT, p->error.top - 8);
    if (fabs(p->worst.error_db) < min_error_db)
        fprintf(p->out, "In the audio band it is under %g dB.</text>\n", min_error_db);
    else
        fprintf(p->out, "The worst in the audio band is %+.3g dB, at %.0f Hz.</text>\n",
                p->worst.error_db, p->worst.freq_hz);
    draw_axes(&p->error, p->out);
    draw_curves(p, &p->error, ERROR);
}

static void draw_channel_legend(const plot *p, unsigned channel, int top)
{
    const eq_image *image = &p->compiled->image;
    size_t index = 0;
    while (p->traces[index].channel != eq_first_equal_output(p->compiled, channel))
        index++;
    int column_px = (PANE_RIGHT - PANE_LEFT) / LEGEND_COLUMNS;
    begin_legend_entry(p, PANE_LEFT + column_px * (int)(channel % LEGEND_COLUMNS),
                       top + LEGEND_ROW_PX * (int)(channel / LEGEND_COLUMNS), BUILT,
                       colours[index]);

    const eq_image_output *output = &image->outputs[channel];
    fprintf(p->out, "channel %u", channel + 1);
    if (eq_m4_mix_is_used(&output->mix)) {
        char sum[EQ_VALUE_SIZE];
        eq_format_input_sum(&p->preset->routes[channel].source, sum);
        fputs(", ", p->out);
        write_xml_text(sum, SUM_CHARACTERS, p->out);
    } else if (eq_image_is_crossover(image)) {
        fprintf(p->out, ", input %u", (unsigned)output->input + 1);
    }
    if (output->delay_frames > 0)
        fprintf(p->out, ", %.4g ms", 1000.0 * output->delay_frames / image->rate_hz);
    fputs("</text>\n", p->out);
}

/* The line under the legend: what the curves assume about the knobs, the limiters and the mixes. */
static void describe_conditions(const eq_image *image, char *text, size_t size)
{
    const eq_knob_setting setting = eq_present_knob_setting(&image->knobs, ~0U);
    bool is_limited = false;
    for (unsigned c = 0; c < image->output_count; c++)
        is_limited |= eq_has_limiter(image, c);
    const size_t length =
        (size_t)snprintf(text, size, "%s%s%s", eq_knob_setting_words(&image->knobs, &setting).text,
                         is_limited ? "below the limiters' ceilings, " : "",
                         eq_image_has_mix(image) ? "where the inputs of a sum add up, " : "");
    if (length > 0)
        text[length - strlen(", ")] = '\0';
}

static void draw(const plot *p)
{
    const eq_image *image = &p->compiled->image;
    const svg_pane *lowest = p->compiled->has_ideal ? &p->error : &p->magnitude;
    int caption_y = lowest->top + lowest->height + 38;
    unsigned legend_count =
        image->output_count > 1 || eq_image_is_routed(image) ? image->output_count : 0;
    int legend_rows = (int)(legend_count + LEGEND_COLUMNS - 1) / LEGEND_COLUMNS;

    char conditions[sizeof(eq_knob_words) + 80];
    describe_conditions(image, conditions, sizeof conditions);
    const int conditions_y = caption_y + LEGEND_ROW_PX * (legend_rows + 1);

    write_heading(p, p->preset->name, conditions_y + (*conditions ? LEGEND_ROW_PX : 0));
    draw_axes(&p->magnitude, p->out);
    if (p->compiled->has_ideal)
        draw_ideal_and_error(p);
    draw_curves(p, &p->magnitude, BUILT);
    fprintf(p->out, "<text x=\"%d\" y=\"%d\" text-anchor=\"middle\">Frequency, Hz</text>\n",
            (PANE_LEFT + PANE_RIGHT) / 2, caption_y);
    for (unsigned c = 0; c < legend_count; c++)
        draw_channel_legend(p, c, caption_y + LEGEND_ROW_PX + 4);
    if (*conditions) {
        fprintf(p->out, "<text x=\"%d\" y=\"%d\">Drawn ", PANE_LEFT, conditions_y + 4);
        write_xml_text(conditions, CONDITIONS_CHARACTERS, p->out);
        fputs(".</text>\n", p->out);
    }
    fputs("</svg>\n", p->out);
}

bool eq_svg_write(const eq_export_job *job, FILE *out, eq_error *error)
{
    plot *p = calloc(1, sizeof *p);
    if (!p)
        return eq_fail(error, "out of memory");

    p->compiled = job->compiled;
    p->preset = &job->document->preset;
    p->out = out;
    for (unsigned c = 0; c < job->compiled->image.output_count; c++)
        if (eq_first_equal_output(job->compiled, c) == c)
            add_trace(p, c);
    lay_out(p);
    draw(p);
    free(p);
    return true;
}
