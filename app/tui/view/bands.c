/* The band table. */
#include <string.h>

#include "app/tui/action/handlers.h"
#include "app/tui/edit/band_fields.h"
#include "app/tui/edit/bypass.h"
#include "app/tui/edit/rows.h"
#include "app/tui/view/panes.h"

enum {
    MARGIN_WIDTH = 6, /* the cursor, the lock, the number and the mark */
    LEAST_WIDTH_FOR_FULL_TITLES = 110,
    TEXT_SIZE = 64,
};

static const char stored_title[] = " Stored words, with no bands to edit ";

typedef struct {
    const eq_scene *scene;
    int widths[EQ_COLUMN_COUNT];
    int as_built_x;
} table;

static table lay_out(const eq_scene *scene, eq_rect rect)
{
    const eq_document *document = scene->editor->document;
    table result = {scene, .as_built_x = rect.x + MARGIN_WIDTH};
    for (size_t i = 0; i < EQ_COLUMN_COUNT; i++) {
        const eq_field *field = eq_table_row(&eq_fields, i);
        int width = field->width;
        if (rect.width >= LEAST_WIDTH_FOR_FULL_TITLES)
            width = eq_clamp((int)strlen(field->id.name), width, TEXT_SIZE);
        for (size_t k = 0; field->is_flush_left && k < document->preset.band_count; k++) {
            char text[TEXT_SIZE];
            eq_show_column(&document->preset.bands[k], i, text, sizeof text);
            width = eq_clamp((int)strlen(text), width, TEXT_SIZE);
        }
        result.widths[i] = width;
        result.as_built_x += width + 2;
    }
    if (document->preset.is_quantized)
        result.as_built_x = rect.x + MARGIN_WIDTH + (int)strlen(stored_title);
    return result;
}

static void draw_titles(const table *t, eq_rect rect)
{
    const eq_editor *editor = t->scene->editor;
    eq_pen pen = eq_pen_in(t->scene->canvas, rect, 0);
    if (eq_row_count(editor) >= (size_t)rect.height)
        eq_pen_format(&pen, EQ_INK_FAINT, "of %-3zu", eq_row_count(editor));
    else
        eq_pen_text(&pen, EQ_INK_FAINT, "    # ");

    if (editor->document->preset.is_quantized)
        eq_pen_text(&pen, EQ_INK_FAINT, stored_title);
    for (size_t i = 0; i < EQ_COLUMN_COUNT && !editor->document->preset.is_quantized; i++) {
        const eq_field *field = eq_table_row(&eq_fields, i);
        bool is_selected = t->scene->is_interactive && i == editor->field;
        bool fits = (int)strlen(field->id.name) <= t->widths[i];
        eq_draw_cell(&pen, field->is_flush_left ? -t->widths[i] : t->widths[i],
                     fits ? field->id.name : field->short_title,
                     is_selected ? EQ_INK_ACCENT : EQ_INK_FAINT, false);
    }
    eq_draw_as_built_titles(pen);
}

/* Why the band is not heard, or NULL if it is. */
static const char *silence_of(const eq_editor *editor, const eq_band *band)
{
    if (!band->enabled)
        return "muted";
    if (!eq_band_fits_rate(band, editor->built->image.rate_hz))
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

void eq_draw_extras(eq_pen pen, const eq_band *band, size_t cursor)
{
    const eq_pen start = pen;
    for (size_t i = EQ_COLUMN_COUNT; i < eq_fields.count; i++) {
        const eq_field *field = eq_table_row(&eq_fields, i);
        if (!eq_band_has_field(band, field))
            continue;
        char text[TEXT_SIZE];
        eq_show_extra(band, field, text, sizeof text);
        /* Those before the cursor give way to it. */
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
        eq_show_column(band, i, text, sizeof text);
        blank.end = pen.x;
        eq_draw_cell(&pen, field->is_flush_left ? -t->widths[i] : t->widths[i], text, style,
                     i == cursor);
        if (i == 0)
            blank.x = pen.x;
        if (i == 0 && cursor >= EQ_COLUMN_COUNT && cursor < eq_fields.count) {
            eq_draw_extras(pen, band, cursor);
            return;
        }
    }
    /* A raw band has nothing else to put between its type and its channels. */
    if (eq_band_uses(band, EQ_USES_RAW)) {
        eq_pen eraser = blank;
        eq_pen_symbols(&eraser, EQ_INK_PLAIN, ' ', blank.end - blank.x);
        eq_draw_extras(blank, band, 0);
    }
}

static void draw_row(const table *t, eq_pen pen, size_t index)
{
    static const uint32_t marks[] = {[EQ_FINE] = ' ', [EQ_WARNING] = '!', [EQ_FAULT] = U'✗'};
    const eq_editor *editor = t->scene->editor;
    const eq_band *band =
        editor->document->preset.is_quantized ? NULL : &editor->document->preset.bands[index];
    const char *silence = band ? silence_of(editor, band) : NULL;
    const eq_severity severity = eq_row_severity(editor, index);
    const bool is_selected = t->scene->is_interactive && index == editor->band;
    const size_t cursor = is_selected ? editor->field : eq_fields.count;
    eq_style style = silence ? EQ_INK_FAINT : severity ? eq_severity_ink(severity) : EQ_INK_PLAIN;
    style |= is_selected ? EQ_BOLD : 0U;

    eq_pen_symbols(&pen, EQ_INK_ACCENT, is_selected ? U'▸' : U' ', 1);
    eq_pen_format(&pen, silence || severity ? style : style | eq_band_ink(index), "%c%3zu",
                  band && band->locked ? '=' : ' ', index + 1);
    eq_pen_symbols(&pen, style | EQ_BOLD, marks[severity], 1);
    if (band)
        draw_columns(t, pen, band, style, cursor);
    else
        eq_pen_format(&pen, style, " stage %zu", index + 1);
    if (band && is_selected && cursor >= EQ_COLUMN_COUNT)
        return;

    pen.x = t->as_built_x;
    if (silence)
        draw_note(pen, EQ_INK_WARNING, silence);
    else if (band && editor->listening.is_bypassed &&
             eq_bypass_keeps(&editor->document->preset, band))
        draw_note(pen, style, "kept in bypass");
    else if (band && band->invert && eq_band_uses(band, EQ_USES_INVERT))
        draw_note(pen, style, "inverted");
    else
        eq_draw_as_built(t->scene, pen, index, style);
}

/* Beside the columns, a click keeps the field that is selected. */
static void note_spots(const table *t, eq_rect row, size_t index)
{
    const eq_scene *scene = t->scene;
    eq_spots_add(scene->spots, (eq_spot){EQ_SPOT_FIELD, row, index, .column = eq_fields.count});
    row.x += MARGIN_WIDTH;
    for (size_t i = 0; i < EQ_COLUMN_COUNT && !scene->editor->document->preset.is_quantized; i++) {
        row.width = t->widths[i] + 2;
        eq_spots_add(scene->spots, (eq_spot){EQ_SPOT_FIELD, row, index, .column = i});
        row.x += row.width;
    }
}

void eq_pane_bands(const eq_scene *scene, eq_rect rect)
{
    const size_t count = eq_row_count(scene->editor);
    const table t = lay_out(scene, rect);
    draw_titles(&t, rect);
    for (int row = 1; row < rect.height; row++) {
        size_t index = scene->view->first_band + (size_t)row - 1;
        if (index >= count)
            break;
        draw_row(&t, eq_pen_in(scene->canvas, rect, row), index);
        note_spots(&t, (eq_rect){rect.x, rect.y + row, rect.width, 1}, index);
    }
    if (count > 0 || scene->editor->document->preset.is_quantized)
        return;

    eq_pen pen = eq_pen_in(scene->canvas, rect, 1);
    eq_pen_text(&pen, EQ_INK_PLAIN, "       No bands.");
    if (scene->is_interactive)
        eq_pen_format(&pen, EQ_INK_PLAIN, " Press %c to add one.", eq_key_of(eq_do_add));
}
