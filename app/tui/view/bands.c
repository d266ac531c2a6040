/* The band table. */
#include <string.h>

#include "app/tui/action/handlers.h"
#include "app/tui/edit/fields.h"
#include "app/tui/view/panes.h"

/* A cell has a column to either side, for the brackets of the selected one. */
static void draw_cell(eq_pen *pen, const eq_field *field, const char *text, eq_style style,
                      bool is_selected)
{
    int end = pen->end;
    eq_pen_text(pen, style, is_selected ? "[" : " ");
    if (pen->x + field->width < end)
        pen->end = pen->x + field->width;
    eq_pen_format(pen, style, "%*s", field->is_flush_left ? -field->width : field->width, text);
    pen->end = end;
    eq_pen_text(pen, style, is_selected ? "]" : " ");
}

static void draw_titles(const eq_scene *scene, eq_rect rect)
{
    eq_pen pen = eq_pen_in(scene->canvas, rect, 0);
    eq_pen_text(&pen, EQ_INK_FAINT, "    # ");
    for (size_t i = 0; i < eq_fields.count; i++) {
        const eq_field *field = eq_table_row(&eq_fields, i);
        bool is_selected = scene->is_interactive && i == scene->editor->field;
        draw_cell(&pen, field, field->id.name, is_selected ? EQ_INK_ACCENT : EQ_INK_FAINT, false);
    }

    size_t count = scene->editor->document->preset.band_count;
    size_t shown = (size_t)rect.height - 1;
    char text[80];
    snprintf(text, sizeof text, "%zu-%zu of %zu", scene->first_band + 1, scene->first_band + shown,
             count);
    if (count > shown)
        eq_pen_text_right(&pen, EQ_INK_FAINT, text);
}

/* Why the band is not heard, or NULL if it is. */
static const char *silence_of(const eq_editor *editor, const eq_band *band)
{
    if (!band->enabled)
        return "muted";
    if (!eq_band_fits_rate(band, editor->built->image.rate_hz))
        return "bypassed: at or above half the rate";
    for (unsigned channel = 0; channel < editor->listening.channel_count; channel++)
        if (eq_band_is_on_channel(band, channel))
            return NULL;
    return "unheard: the audio has no such channel";
}

/* A note's reason follows its colon, and is left off where there is no room. */
static void draw_note(eq_pen *pen, eq_style style, const char *note)
{
    bool fits = eq_text_width(pen->canvas, note) <= pen->end - pen->x;
    eq_pen_format(pen, style, "%.*s", (int)strcspn(note, fits ? "" : ":"), note);
}

static void draw_band(const eq_scene *scene, eq_pen pen, size_t index)
{
    const eq_editor *editor = scene->editor;
    const eq_band *band = &editor->document->preset.bands[index];
    const char *silence = silence_of(editor, band);
    bool is_selected = scene->is_interactive && index == editor->band;
    eq_style style = (silence ? EQ_INK_FAINT : EQ_INK_PLAIN) | (is_selected ? EQ_BOLD : 0U);

    eq_pen_symbols(&pen, EQ_INK_ACCENT, is_selected ? U'▸' : U' ', 1);
    eq_pen_format(&pen, style, "%4zu ", index + 1);
    for (size_t i = 0; i < eq_fields.count; i++) {
        const eq_field *field = eq_table_row(&eq_fields, i);
        char text[64] = "";
        if (!field->uses || eq_band_uses(band, field->uses))
            field->show(band, text, sizeof text);
        bool has_cursor = is_selected && i == editor->field;
        draw_cell(&pen, field, text, has_cursor ? EQ_INK_ACCENT | EQ_REVERSE | EQ_BOLD : style,
                  has_cursor);
    }

    if (silence)
        draw_note(&pen, EQ_INK_WARNING, silence);
    else if (band->invert && eq_band_uses(band, EQ_USES_INVERT))
        draw_note(&pen, style, "inverted");
}

void eq_pane_bands(const eq_scene *scene, eq_rect rect)
{
    size_t count = scene->editor->document->preset.band_count;
    draw_titles(scene, rect);
    for (int row = 1; row < rect.height; row++) {
        size_t index = scene->first_band + (size_t)row - 1;
        if (index < count)
            draw_band(scene, eq_pen_in(scene->canvas, rect, row), index);
    }

    eq_pen pen = eq_pen_in(scene->canvas, rect, 1);
    if (scene->editor->document->stored) {
        eq_pen_format(
            &pen, EQ_INK_PLAIN, "       Stored words, with no bands to edit. Sections: %u.",
            (unsigned)scene->editor->built->image.channels[scene->editor->channel].section_count);
        return;
    }
    if (count == 0)
        eq_pen_text(&pen, EQ_INK_PLAIN, "       No bands.");
    if (count == 0 && scene->is_interactive)
        eq_pen_format(&pen, EQ_INK_PLAIN, " Press %c to add one.",
                      eq_action_of_handler(eq_do_add)->keys[0]);
}
