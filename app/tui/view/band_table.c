/* The band table, with the figures of each row as built, and the details of the selected row. */
#include <math.h>
#include <string.h>

#include "app/tui/action/handlers.h"
#include "app/tui/edit/band_fields.h"
#include "app/tui/edit/bypass.h"
#include "app/tui/view/panes.h"

enum {
    MARGIN_WIDTH = 6, /* the cursor, the lock, the number and the mark */
    MIN_WIDTH_FOR_FULL_TITLES = 110,
    TEXT_SIZE = 64,
    LABEL_WIDTH = 11,
    FIGURE_WIDTH = 12,
    FIGURE_ROWS = 5,
};

static const char stages_title[] = " Quantized coefficients, read-only   ";

typedef struct {
    const eq_pane_context *ctx;
    size_t column_count; /* 0 for stages, which have no fields */
    int widths[EQ_COLUMN_COUNT];
    int as_built_x;
} table;

typedef struct {
    const char *title;
    size_t offset; /* in eq_row_figures */
    int width, max_decimals;
    int rank; /* where not all columns fit, the lower ranks stay */
} figure_column;

static const figure_column figure_columns[] = {
    {"built Hz", offsetof(eq_row_figures, freq_hz), 8, 3, 1},
    {"built Q", offsetof(eq_row_figures, q), 7, 3, 3},
    {"err dB", offsetof(eq_row_figures, error_db), 6, 4, 0},
    {"noise", offsetof(eq_row_figures, noise_dbfs), 6, 1, 2},
    {"peak dB", offsetof(eq_row_figures, peak_db), 7, 1, 4},
};

/* A bit for each column that fits in `room`, when they are placed in order of rank. */
static unsigned columns_that_fit(int room, int gap)
{
    unsigned chosen = 0;
    for (int rank = 0; rank < (int)EQ_COUNT(figure_columns); rank++)
        for (size_t i = 0; i < EQ_COUNT(figure_columns); i++)
            if (figure_columns[i].rank == rank && gap + figure_columns[i].width <= room) {
                room -= gap + figure_columns[i].width;
                chosen |= 1U << i;
            }
    return chosen;
}

/* `values` is NULL for the titles. */
static void draw_figure_columns(eq_pen pen, eq_style style, const eq_row_figures *values)
{
    eq_pen_symbols(&pen, EQ_INK_FAINT, U'│', 1);
    const unsigned chosen = columns_that_fit(pen.end - pen.x, 1);
    const int gap = columns_that_fit(pen.end - pen.x, 2) == chosen ? 2 : 1;
    for (size_t i = 0; i < EQ_COUNT(figure_columns); i++) {
        const figure_column *each = &figure_columns[i];
        if (!(chosen >> i & 1))
            continue;
        double value = values ? *(const double *)((const char *)values + each->offset) : 0;
        eq_number_text number = eq_format_cell(value, each->width, each->max_decimals);
        eq_pen_format(&pen, style, "%*s", gap + each->width, values ? number.text : each->title);
    }
}

static void draw_row_figures(const eq_pane_context *ctx, eq_pen pen, const eq_row_info *row,
                             eq_style style)
{
    const eq_analysis *analysis = eq_draft_analysis(ctx->draft);
    if (analysis && row->count > 0) {
        const eq_row_figures values = eq_figures_of_row(&analysis->report, row);
        draw_figure_columns(pen, style, &values);
    } else {
        eq_pen_symbols(&pen, EQ_INK_FAINT, U'│', 1);
    }
}

/* A value that a knob moves is marked with the key that opens the knob panel. */
static void show_cell(const eq_preset *preset, const eq_band *band, size_t column, char *text)
{
    const bool has_knob = eq_column_has_knob(preset, band, column);
    if (has_knob)
        *text = (char)eq_key_of(eq_do_knobs);
    eq_show_column(band, column, text + has_knob, TEXT_SIZE - 1);
}

static table lay_out(const eq_pane_context *ctx, eq_rect rect)
{
    const eq_preset *preset = ctx->draft->preset;
    table result = {ctx, eq_draft_is_editable(ctx->draft) ? EQ_COLUMN_COUNT : 0,
                    .as_built_x = rect.x + MARGIN_WIDTH};
    for (size_t i = 0; i < result.column_count; i++) {
        const eq_field *field = eq_table_row(&eq_fields, i);
        int width = field->width;
        if (rect.width >= MIN_WIDTH_FOR_FULL_TITLES)
            width = eq_clamp((int)strlen(field->id.name), width, TEXT_SIZE);
        for (size_t k = 0; k < preset->band_count; k++) {
            if (!field->is_left_aligned && !eq_column_has_knob(preset, &preset->bands[k], i))
                continue;
            char text[TEXT_SIZE];
            show_cell(preset, &preset->bands[k], i, text);
            width = eq_clamp((int)strlen(text), width, TEXT_SIZE);
        }
        result.widths[i] = width;
        result.as_built_x += width + 2;
    }
    if (result.column_count == 0)
        result.as_built_x += (int)strlen(stages_title);
    return result;
}

static void draw_titles(const table *t, eq_rect rect)
{
    eq_pen pen = eq_pen_in(t->ctx->canvas, rect, 0);
    if (t->ctx->row_count >= (size_t)rect.height)
        eq_pen_format(&pen, EQ_INK_FAINT, "of %-3zu", t->ctx->row_count);
    else
        eq_pen_text(&pen, EQ_INK_FAINT, "    # ");

    if (t->column_count == 0)
        eq_pen_text(&pen, EQ_INK_FAINT, stages_title);
    for (size_t i = 0; i < t->column_count; i++) {
        const eq_field *field = eq_table_row(&eq_fields, i);
        bool is_selected = t->ctx->is_interactive && i == t->ctx->selection->field;
        bool fits = (int)strlen(field->id.name) <= t->widths[i];
        eq_draw_cell(&pen, field->is_left_aligned ? -t->widths[i] : t->widths[i],
                     fits ? field->id.name : field->short_title,
                     is_selected ? EQ_INK_ACCENT : EQ_INK_FAINT, false);
    }
    draw_figure_columns(pen, EQ_INK_FAINT, NULL);
}

/* Why the band is not heard, or NULL if it is. */
static const char *why_unheard(const eq_editor *editor, const eq_band *band)
{
    if (!band->enabled)
        return "muted";
    if (!eq_band_fits_rate(band, editor->draft.built->image.rate_hz))
        return "bypassed: at or above half the rate";
    for (unsigned channel = 0; channel < eq_editor_output_count(editor); channel++)
        if (eq_band_is_on_channel(band, channel))
            return NULL;
    return "unheard: the audio has no such channel";
}

/* A note's reason follows its colon, and is left off where there is no room. */
static void draw_note(eq_pen pen, eq_style style, const char *note)
{
    eq_pen_symbols(&pen, EQ_INK_FAINT, U'│', 1);
    bool fits = eq_text_width(pen.canvas, note) < pen.end - pen.x;
    eq_pen_format(&pen, style, " %.*s", (int)strcspn(note, fits ? "" : ":"), note);
}

/* Writes the name and value of each extra that the band has. `cursor` is a row of eq_fields. */
static void draw_extras(eq_pen pen, const eq_band *band, size_t cursor)
{
    const eq_pen start = pen;
    for (size_t i = EQ_COLUMN_COUNT; i < eq_fields.count; i++) {
        const eq_field *field = eq_table_row(&eq_fields, i);
        if (!eq_band_has_field(band, field))
            continue;
        char text[TEXT_SIZE];
        eq_show_extra(band, field, text, sizeof text);
        /* Extras before the cursor are erased to make room for the selected one. */
        if (i <= cursor && pen.x + (int)(strlen(field->id.name) + strlen(text)) + 3 > pen.end) {
            pen = start;
            eq_pen_symbols(&pen, EQ_INK_PLAIN, ' ', pen.end - pen.x);
            pen = start;
        }
        eq_pen_format(&pen, EQ_INK_FAINT, " %s", field->id.name);
        eq_draw_cell(&pen, (int)strlen(text), text, EQ_INK_PLAIN, i == cursor);
    }
}

/* `cursor` is past the last field in a band that is not selected. */
static void draw_columns(const table *t, eq_pen pen, const eq_band *band, eq_style style,
                         size_t cursor)
{
    eq_pen blank = pen;
    for (size_t i = 0; i < EQ_COLUMN_COUNT; i++) {
        const eq_field *field = eq_table_row(&eq_fields, i);
        char text[TEXT_SIZE];
        show_cell(t->ctx->draft->preset, band, i, text);
        blank.end = pen.x;
        eq_draw_cell(&pen, field->is_left_aligned ? -t->widths[i] : t->widths[i], text, style,
                     i == cursor);
        if (i == 0)
            blank.x = pen.x;
        if (i == 0 && cursor >= EQ_COLUMN_COUNT && cursor < eq_fields.count) {
            draw_extras(pen, band, cursor);
            return;
        }
    }
    /* A raw band has nothing else to put between its type and its channels. */
    if (eq_band_uses(band, EQ_USES_RAW)) {
        eq_pen eraser = blank;
        eq_pen_symbols(&eraser, EQ_INK_PLAIN, ' ', blank.end - blank.x);
        draw_extras(blank, band, 0);
    }
}

static void draw_row(const table *t, eq_pen pen, size_t index)
{
    static const uint32_t marks[] = {[EQ_FINE] = ' ', [EQ_WARNING] = '!', [EQ_FAULT] = U'✗'};
    const eq_editor *editor = t->ctx->editor;
    const eq_row_info row = eq_row_at(&editor->selection, &editor->draft, index);
    const eq_band *band = row.band;
    const char *unheard = band ? why_unheard(editor, band) : NULL;
    const eq_severity severity = eq_row_severity(&editor->draft, &row);
    const bool is_selected = t->ctx->is_interactive && index == editor->selection.row;
    const size_t cursor = is_selected ? editor->selection.field : eq_fields.count;
    eq_style style = unheard ? EQ_INK_FAINT : severity ? eq_severity_ink(severity) : EQ_INK_PLAIN;
    style |= is_selected ? EQ_BOLD : 0U;

    eq_pen_symbols(&pen, EQ_INK_ACCENT, is_selected ? U'▸' : U' ', 1);
    eq_pen_format(&pen, unheard || severity ? style : style | eq_band_ink(index), "%c%3zu",
                  band && band->locked ? '=' : ' ', index + 1);
    eq_pen_symbols(&pen, style | EQ_BOLD, marks[severity], 1);
    if (band)
        draw_columns(t, pen, band, style, cursor);
    else
        eq_pen_format(&pen, style, " stage %zu", index + 1);
    if (band && is_selected && cursor >= EQ_COLUMN_COUNT)
        return;

    pen.x = t->as_built_x;
    if (unheard)
        draw_note(pen, EQ_INK_WARNING, unheard);
    else if (band && editor->playback.listening.is_bypassed &&
             eq_bypass_keeps(editor->draft.preset, band))
        draw_note(pen, style, "kept in bypass");
    else if (band && band->invert && eq_band_uses(band, EQ_USES_INVERT))
        draw_note(pen, style, "inverted");
    else
        draw_row_figures(t->ctx, pen, &row, style);
}

/* A click outside the columns selects the row and keeps the selected field. */
static void add_hitboxes(const table *t, eq_rect row, size_t index)
{
    const eq_pane_context *ctx = t->ctx;
    eq_hitbox_add(ctx->hitboxes, (eq_hitbox){EQ_HIT_FIELD, row, index, .column = eq_fields.count});
    row.x += MARGIN_WIDTH;
    for (size_t i = 0; i < t->column_count; i++) {
        row.width = t->widths[i] + 2;
        eq_hitbox_add(ctx->hitboxes, (eq_hitbox){EQ_HIT_FIELD, row, index, .column = i});
        row.x += row.width;
    }
}

void eq_pane_bands(const eq_pane_context *ctx, eq_rect rect)
{
    const table t = lay_out(ctx, rect);
    draw_titles(&t, rect);
    for (int row = 1; row < rect.height; row++) {
        size_t index = ctx->view->first_row + (size_t)row - 1;
        if (index >= ctx->row_count)
            break;
        draw_row(&t, eq_pen_in(ctx->canvas, rect, row), index);
        add_hitboxes(&t, (eq_rect){rect.x, rect.y + row, rect.width, 1}, index);
    }
    if (ctx->row_count > 0 || t.column_count == 0)
        return;

    eq_pen pen = eq_pen_in(ctx->canvas, rect, 1);
    eq_pen_text(&pen, EQ_INK_PLAIN, "       No bands.");
    if (ctx->is_interactive)
        eq_pen_format(&pen, EQ_INK_PLAIN, " Press %c to add one.", eq_key_of(eq_do_add));
}

static void draw_details_title(const eq_pane_context *ctx, eq_pen pen, const eq_row_info *row)
{
    const size_t stage_count = ctx->draft->built->plan.channels[row->channel].count;
    if (!row->band) {
        eq_pen_format(&pen, EQ_BOLD, "Stage %zu of %zu", ctx->selection->row + 1, stage_count);
        return;
    }
    eq_pen_format(&pen, EQ_BOLD, "Band %zu", ctx->selection->row + 1);
    eq_pen_text(&pen, EQ_INK_PLAIN, row->count ? " runs as stage" : " has no stage of its own");
    eq_pen_text(&pen, EQ_INK_PLAIN, row->count > 1 ? "s" : "");
    for (size_t i = 0; i < row->count; i++)
        eq_pen_format(&pen, EQ_INK_PLAIN, "%s %zu", i ? "," : "", row->stages[i] + 1);
    if (row->count > 0)
        eq_pen_format(&pen, EQ_INK_PLAIN, " of %zu", stage_count);
    if (row->count > 1)
        eq_pen_format(&pen, EQ_INK_PLAIN, "; stage %zu is shown", row->worst + 1);
    if (row->count > 0 &&
        ctx->draft->built->plan.channels[row->channel].sections[row->worst].join != EQ_JOIN_SERIES)
        eq_pen_text(&pen, EQ_INK_PLAIN, "; these gains are its branch's own");
    if (row->band->knob[0])
        eq_pen_format(&pen, EQ_INK_PLAIN, "; knob %s moves it", row->band->knob);
    pen.x++;
    draw_extras(pen, row->band, 0);
}

static void draw_figure(eq_pen *pen, eq_style style, double value, int decimals)
{
    /* A lower gain is only the rounding of doubles. */
    const double silence_db = -180;
    eq_pen_format(pen, style, " %*s", FIGURE_WIDTH,
                  value < silence_db ? "-inf" : eq_format_cell(value, FIGURE_WIDTH, decimals).text);
}

static void draw_tuning(eq_pen pen, const char *label, eq_style style, const eq_tuning *tuning)
{
    eq_pen_format(&pen, style, "%-*s", LABEL_WIDTH, label);
    draw_figure(&pen, style, tuning->freq_hz, 5);
    draw_figure(&pen, style, tuning->q > 0 ? tuning->q : (double)NAN, 5);
    draw_figure(&pen, style, tuning->dc_db, 3);
    draw_figure(&pen, style, tuning->centre_db, 3);
    draw_figure(&pen, style, tuning->nyquist_db, 3);
}

static void draw_neighbour(eq_pen pen, const char *label, double freq_hz, double q)
{
    eq_pen_format(&pen, EQ_INK_FAINT, "%-*s", LABEL_WIDTH, label);
    draw_figure(&pen, EQ_INK_PLAIN, freq_hz, 5);
    draw_figure(&pen, EQ_INK_PLAIN, q, 5);
}

/* The details repeat these figures, since the table may be too narrow for them. */
static void draw_levels(const eq_pane_context *ctx, eq_rect rect, eq_row_figures figures)
{
    const int indent = LABEL_WIDTH + 2 * (FIGURE_WIDTH + 1) + 5;
    eq_pen pen = {ctx->canvas, rect.x + indent, rect.y + 4, rect.x + rect.width};
    if (!isnan(figures.error_db))
        eq_pen_format(&pen, EQ_INK_PLAIN, "error %s dB  ",
                      eq_format_cell(figures.error_db, 6, 4).text);
    if (!isnan(figures.noise_dbfs))
        eq_pen_format(&pen, EQ_INK_PLAIN, "own noise %.1f dBFS", figures.noise_dbfs);
    pen = (eq_pen){pen.canvas, rect.x + indent, pen.y + 1, pen.end};
    if (!isnan(figures.peak_db))
        eq_pen_format(&pen, EQ_INK_PLAIN, "peak after it %+.1f dB", figures.peak_db);
}

static void draw_tunings(const eq_pane_context *ctx, eq_rect rect, const eq_row_info *row)
{
    const eq_draft *draft = ctx->draft;
    const eq_as_built t = eq_as_built_of(draft->built, draft->preset, row->channel, row->worst);
    static const char *const titles[] = {"Hz", "Q", "dB at DC", "at centre", "at Nyquist"};
    eq_pen pen = eq_pen_in(ctx->canvas, rect, 1);
    pen.x += LABEL_WIDTH;
    for (size_t i = 0; i < EQ_COUNT(titles); i++)
        eq_pen_format(&pen, EQ_INK_FAINT, " %*s", FIGURE_WIDTH, titles[i]);

    const eq_tuning unknown = {NAN, NAN, NAN, NAN, NAN};
    draw_tuning(eq_pen_in(ctx->canvas, rect, 2), "asked", EQ_INK_ACCENT,
                draft->built->has_ideal ? &t.asked : &unknown);
    draw_tuning(eq_pen_in(ctx->canvas, rect, 3), "built", EQ_INK_TARGET, &t.built);
    draw_neighbour(eq_pen_in(ctx->canvas, rect, 4), "next below", t.reachable_hz.min,
                   t.reachable_q.min);
    draw_neighbour(eq_pen_in(ctx->canvas, rect, 5), "next above", t.reachable_hz.max,
                   t.reachable_q.max);
}

/* The selected row as it was asked for and as it is built, and its findings. */
void eq_pane_details(const eq_pane_context *ctx, eq_rect rect)
{
    const eq_row_info *row = &ctx->row;
    if (ctx->row_count == 0)
        return;
    draw_details_title(ctx, eq_pen_in(ctx->canvas, rect, 0), row);
    if (row->count > 0)
        draw_tunings(ctx, rect, row);
    const eq_analysis *analysis = eq_draft_analysis(ctx->draft);
    if (row->count > 0 && analysis)
        draw_levels(ctx, rect, eq_figures_of_row(&analysis->report, row));
    eq_rect_cut_top(&rect, 1 + FIGURE_ROWS);
    eq_pane_findings(ctx, rect);
}
