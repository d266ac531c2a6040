/* What the file that is selected in the picker holds. */
#include <math.h>

#include "app/base/number.h"
#include "app/format/format.h"
#include "app/tui/edit/band_fields.h"
#include "app/tui/view/panes.h"
#include "engine/kernel/arith.h"

enum {
    LEAST_GRAPH_ROWS = 9,
    MOST_GRAPH_ROWS = 17,
};

#define MOST_DEPTH_DB 24.0
#define LEAST_SPAN_DB 6.0

static void draw_curve(const eq_scene *scene, eq_rect rect)
{
    const eq_compiled *compiled = &scene->view->preview.compiled;
    const eq_range range_hz = eq_audible_at(compiled->image.rate_hz);
    const int column_count = eq_plot_dot_columns(rect.width);
    eq_range spans[EQ_MAX_CHANNELS][EQ_MAX_DOT_COLUMNS], extent = EQ_EMPTY_RANGE;
    for (unsigned c = 0; c < compiled->image.output_count; c++) {
        eq_sample_image(&compiled->image, c, range_hz, column_count, spans[c]);
        for (int column = 0; column < column_count; column++) {
            eq_range_widen(&extent, spans[c][column].min - compiled->design.preamp_db);
            eq_range_widen(&extent, spans[c][column].max - compiled->design.preamp_db);
        }
    }
    extent.min = fmin(fmax(extent.min, extent.max - MOST_DEPTH_DB), extent.max - LEAST_SPAN_DB);
    eq_plot plot = eq_plot_begin(scene->canvas, rect, range_hz, extent);
    plot.origin = compiled->design.preamp_db;
    for (unsigned c = compiled->image.output_count; c-- > 0;)
        eq_plot_curve(&plot, spans[c], c == 0 ? EQ_INK_TARGET : eq_band_ink(c), EQ_SOLID);
}

static void draw_band(eq_pen pen, const eq_band *band, size_t index)
{
    eq_pen_format(&pen, eq_band_ink(index), "%3zu", index + 1);
    for (size_t i = 0; i + 1 < EQ_COLUMN_COUNT; i++) {
        char text[64];
        eq_show_column(band, i, text, sizeof text);
        eq_pen_format(&pen, band->enabled ? EQ_INK_PLAIN : EQ_INK_FAINT, i ? " %9s" : " %-9s",
                      text);
    }
}

static void draw_preset(const eq_scene *scene, eq_rect area)
{
    const eq_document *document = scene->view->preview.document;
    const eq_preset *preset = &document->preset;
    eq_pen pen = eq_pen_in(scene->canvas, eq_rect_cut_top(&area, 1), 0);
    eq_pen_format(&pen, EQ_BOLD, "%s%s", preset->name, *preset->name ? "  " : "");
    eq_pen_text(&pen, EQ_INK_FAINT, document->format->id.name);
    pen = eq_pen_in(scene->canvas, eq_rect_cut_top(&area, 1), 0);
    if (document->preset.is_quantized)
        eq_pen_text(&pen, EQ_INK_PLAIN, "stored words");
    else
        eq_pen_format(&pen, EQ_INK_PLAIN, "%zu band%s, preamp %+.1f dB", preset->band_count,
                      eq_plural(preset->band_count),
                      scene->view->preview.compiled.design.preamp_db);
    eq_pen_format(&pen, EQ_INK_PLAIN, ", %g kHz, %s", preset->target.rate_hz / 1000.0,
                  preset->target.arith->id.name);

    const int rows = eq_clamp(area.height / 2, LEAST_GRAPH_ROWS, MOST_GRAPH_ROWS);
    draw_curve(scene, eq_rect_cut_top(&area, rows));
    for (size_t i = 0; i < preset->band_count && i < (size_t)area.height; i++)
        draw_band(eq_pen_in(scene->canvas, area, (int)i), &preset->bands[i], i);
}

static void draw_waveform(const eq_scene *scene, eq_rect area)
{
    const double *peaks = scene->view->preview.peaks;
    const int column_count = area.width * EQ_DOTS_ACROSS;
    const int middle = area.height * EQ_DOTS_DOWN / 2;
    for (int column = 0; column < column_count; column++) {
        int part = column * EQ_PREVIEW_PARTS / column_count;
        while (part > 0 && peaks[part] < 0)
            part--;
        const int reach = (int)lround(fmax(0, fmin(1, peaks[part])) * (middle - 1));
        for (int row = middle - reach; row <= middle + reach; row++)
            eq_plot_dot(scene->canvas, area, column, row, EQ_INK_ACCENT, EQ_SOLID);
    }
}

static void draw_audio(const eq_scene *scene, eq_rect area)
{
    const eq_source_info *audio = &scene->view->preview.audio;
    eq_pen pen = eq_pen_in(scene->canvas, eq_rect_cut_top(&area, 2), 0);
    eq_pen_text(&pen, EQ_BOLD, "Audio");
    eq_pen_format(&pen, EQ_INK_PLAIN, "  %g kHz, %u channel%s", audio->native_rate_hz / 1000.0,
                  audio->channel_count, eq_plural(audio->channel_count));
    if (audio->duration_s > 0) {
        eq_draw_time(&pen, EQ_INK_PLAIN, ", ", audio->duration_s);
        draw_waveform(scene, eq_rect_cut_top(&area, LEAST_GRAPH_ROWS));
    }
}

void eq_pane_preview(const eq_scene *scene, eq_rect rect)
{
    const eq_preview *preview = &scene->view->preview;
    const eq_rect area = eq_draw_box(scene, rect, "Preview");
    if (preview->kind == EQ_PREVIEW_PRESET)
        draw_preset(scene, area);
    else if (preview->kind == EQ_PREVIEW_AUDIO)
        draw_audio(scene, area);
    else
        eq_draw_wrapped(scene->canvas, area, EQ_INK_FAINT, preview->reason.text, 0);
}
