#include "app/tui/state/editor.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "app/base/path.h"
#include "app/fit/measurement.h"
#include "app/format/format.h"
#include "app/tui/edit/band_fields.h"
#include "app/tui/edit/bypass.h"
#include "app/tui/edit/rows.h"
#include "app/tui/edit/same_preset.h"
#include "app/tui/edit/sound.h"

/* Builds the preset and has it heard. On success the caller must make it the document's. */
static bool build(eq_editor *editor, const eq_preset *preset, eq_error *error)
{
    eq_compiled *compiled = editor->spare;
    if (!eq_compile(preset, &preset->target, eq_preset_channel_count(preset), compiled, error) ||
        !eq_editor_sound_or_end_solo(editor, preset, compiled, error))
        return false;
    editor->spare = editor->built;
    editor->built = compiled;
    editor->revision++;
    eq_fitting_follow_rate(&editor->fitting, compiled->image.rate_hz);
    return true;
}

/* Returns a copy of what `preset` has replaced, or NULL on failure. */
static eq_undo_step *replace_preset(eq_editor *editor, const eq_preset *preset, eq_error *error)
{
    eq_undo_step *before = eq_undo_step_new(&editor->document->preset, editor->band, error);
    if (!before || !build(editor, preset, error)) {
        free(before);
        return NULL;
    }
    editor->document->preset = *preset;
    editor->has_unsaved_edits = !eq_same_preset(preset, &editor->saved);
    return before;
}

eq_editor *eq_editor_new(eq_document *document, eq_listening listening, const eq_warner *warner,
                         eq_error *error)
{
    eq_editor *editor = calloc(1, sizeof *editor);
    if (editor) {
        editor->built = malloc(sizeof(eq_compiled));
        editor->spare = malloc(sizeof(eq_compiled));
        editor->heard = malloc(sizeof(eq_programme));
        editor->listening = listening;
        eq_fitting_init(&editor->fitting, document->preset.target.rate_hz);
        editor->field = eq_table_index(&eq_fields, eq_table_find(&eq_fields, "gain"));
    }
    if (!editor || !editor->built || !editor->spare || !editor->heard) {
        eq_error_set(error, "out of memory");
        eq_document_free(document);
    } else if (eq_editor_load(editor, document, warner, error)) {
        return editor;
    }
    eq_editor_free(editor);
    return NULL;
}

void eq_editor_free(eq_editor *editor)
{
    if (!editor)
        return;
    eq_player_close(editor->transport.player);
    eq_history_clear(&editor->history);
    eq_fitting_free(&editor->fitting);
    eq_document_free(editor->document);
    free(editor->built);
    free(editor->spare);
    free(editor->heard);
    free(editor->takes[0]);
    free(editor->takes[1]);
    free(editor->abx);
    eq_spectra_clear(&editor->spectra);
    eq_candidates_clear(&editor->candidates);
    eq_recall_free(&editor->recall);
    free(editor);
}

/* So that the first nudge does something, though most presets start with a high-pass. */
static size_t first_band_with_field(const eq_editor *editor)
{
    const eq_preset *preset = &editor->document->preset;
    const eq_field *field = eq_table_row(&eq_fields, editor->field);
    for (size_t i = 0; i < preset->band_count; i++)
        if (eq_band_uses(&preset->bands[i], field->uses))
            return i;
    return 0;
}

/* Or in another file, a snapshot's bands would take the comments that stand at the same lines. */
static void unanchor_takes(eq_editor *editor)
{
    for (size_t i = 0; i < EQ_COUNT(editor->takes); i++)
        for (size_t band = 0; editor->takes[i] && band < editor->takes[i]->preset.band_count;
             band++)
            editor->takes[i]->preset.bands[band].source_line = 0;
}

static bool share_a_file(const eq_document *a, const eq_document *b)
{
    return a && a->path && b->path && eq_same_file(a->path, b->path);
}

bool eq_editor_load(eq_editor *editor, eq_document *document, const eq_warner *warner,
                    eq_error *error)
{
    const eq_listening before = editor->listening;
    editor->listening.is_solo = false;
    editor->listening.is_bypassed &= eq_can_bypass(&document->preset, error);

    /* The first build is for its messages, which name the file and the bands that go unheard. */
    if (!eq_document_compile(document, &document->preset.target, editor->listening.channel_count,
                             editor->spare, warner, error) ||
        !build(editor, &document->preset, error)) {
        editor->listening = before;
        eq_document_free(document);
        return false;
    }
    if (!share_a_file(editor->document, document))
        unanchor_takes(editor);
    eq_document_free(editor->document);
    editor->document = document;
    editor->saved = document->preset;
    editor->has_unsaved_edits = false;
    editor->nudge.subject = NULL;
    eq_history_clear(&editor->history);
    eq_editor_select(editor, first_band_with_field(editor));
    return true;
}

void eq_editor_set_notes(eq_editor *editor, const eq_notes *notes)
{
    editor->notes = *notes;
    eq_notes_shorten(&editor->notes, editor->document->path);
    if (notes->count > 1)
        eq_message_add(&editor->message, EQ_TONE_WARNING, "%zu notes; the first: %s", notes->count,
                       editor->notes.texts[0]);
    else if (notes->count == 1)
        eq_message_add(&editor->message, EQ_TONE_WARNING, "%s", editor->notes.texts[0]);
}

bool eq_editor_edit(eq_editor *editor, eq_preset *preset, eq_error *error)
{
    if (!eq_document_has_bands(editor->document, error))
        return false;
    eq_preset_set_raw_rates(preset);
    if (eq_same_preset(preset, &editor->document->preset))
        return true;
    eq_undo_step *before = replace_preset(editor, preset, error);
    if (!before)
        return false;
    eq_history_record(&editor->history, before);
    eq_editor_select(editor, editor->band);
    return true;
}

bool eq_editor_travel(eq_editor *editor, eq_history_side side, eq_error *error)
{
    eq_preset preset = editor->document->preset;
    size_t band;
    if (!eq_history_peek(&editor->history, side, &preset, &band))
        return eq_fail(error, "nothing to %s", side == EQ_UNDO ? "undo" : "redo");
    eq_undo_step *before = replace_preset(editor, &preset, error);
    if (!before)
        return false;
    eq_history_travel(&editor->history, side, before);
    eq_editor_select(editor, band);
    return true;
}

bool eq_editor_mark_saved(eq_editor *editor, const char *path, eq_error *error)
{
    char *copy = strdup(path);
    if (!copy)
        return eq_fail(error, "out of memory");
    free(editor->document->path);
    editor->document->path = copy;
    editor->document->format = eq_format_native();
    editor->saved = editor->document->preset;
    editor->has_unsaved_edits = false;
    return true;
}

bool eq_editor_load_curve(eq_editor *editor, eq_curve_role role, const char *path,
                          const eq_warner *warner, eq_error *error)
{
    eq_curve curve = {0};
    if (path && !eq_measurement_open(path, (eq_curve_choice){0}, &curve, warner, error))
        return false;
    if (!eq_fitting_load(&editor->fitting, role, curve, warner, error))
        return path && eq_fail_at(error, "%s", path);
    if (path)
        editor->graph = EQ_GRAPH_FIT;
    return true;
}

bool eq_editor_wait(eq_editor *editor, const char *activity, double done)
{
    snprintf(editor->dialog.text, sizeof editor->dialog.text, "%s: %.0f %%", activity, 100 * done);
    editor->mode = EQ_MODE_BUSY;
    bool goes_on = !editor->attend || editor->attend(editor->loop);
    editor->mode = EQ_MODE_EDIT;
    return goes_on;
}

bool eq_editor_can_select_field(const eq_editor *editor, size_t field)
{
    const eq_preset *preset = &editor->document->preset;
    return field < EQ_COLUMN_COUNT ||
           (preset->band_count > 0 &&
            eq_band_has_field(&preset->bands[editor->band], eq_table_row(&eq_fields, field)));
}

void eq_editor_select(eq_editor *editor, size_t band)
{
    if (editor->channel >= editor->built->image.output_count)
        editor->channel = 0;
    size_t count = eq_row_count(editor);
    editor->band = band < count ? band : count - (count > 0);
    editor->channel = eq_stages_of_row(editor, editor->band).channel;

    while (!eq_editor_can_select_field(editor, editor->field))
        editor->field--;
}

bool eq_editor_is_at_take(const eq_editor *editor, size_t index)
{
    const eq_take *take = editor->takes[index];
    return take && !editor->document->preset.is_quantized &&
           eq_same_preset(&take->preset, &editor->document->preset);
}

eq_range eq_editor_whole_axis_hz(const eq_editor *editor)
{
    return eq_whole_axis_hz(&editor->document->preset, editor->built->image.rate_hz);
}

double eq_editor_focus_hz(const eq_editor *editor)
{
    const eq_range whole_hz = eq_editor_whole_axis_hz(editor);
    const eq_range shown_hz = eq_look_range_hz(&editor->look, whole_hz);
    const eq_preset *preset = &editor->document->preset;
    double focus_hz = sqrt(shown_hz.min * shown_hz.max);
    if (editor->panel == EQ_PANEL_CURSOR)
        focus_hz = editor->look.cursor_hz;
    else if (preset->band_count > 0 && eq_band_uses(&preset->bands[editor->band], EQ_USES_FREQ))
        focus_hz = preset->bands[editor->band].freq_hz;
    return eq_range_clamp(whole_hz, focus_hz);
}

void eq_editor_follow(eq_editor *editor)
{
    const double focus_hz = eq_editor_focus_hz(editor);
    if (focus_hz != editor->followed_hz)
        eq_look_follow(&editor->look, eq_editor_whole_axis_hz(editor), focus_hz);
    editor->followed_hz = focus_hz;

    eq_error error;
    eq_listening *listening = &editor->listening;
    listening->is_solo &= editor->document->preset.band_count > 0;
    if (!listening->is_solo || listening->solo_band == editor->band)
        return;
    listening->solo_band = editor->band;
    if (!eq_editor_sound_or_end_solo(editor, &editor->document->preset, editor->built, &error))
        eq_message_add_error(&editor->message, &error);
}

bool eq_editor_get_band(const eq_editor *editor, eq_band *band, eq_error *error)
{
    if (!eq_document_has_bands(editor->document, error))
        return false;
    if (editor->document->preset.band_count == 0)
        return eq_fail(error, "there is no band yet; add one first");
    *band = editor->document->preset.bands[editor->band];
    return true;
}

const eq_analysis *eq_editor_analysis(const eq_editor *editor)
{
    const eq_analysis *analysis = &editor->analysis;
    return analysis->revision == editor->revision && analysis->steps_taken > 0 ? analysis : NULL;
}

bool eq_editor_analyse(eq_editor *editor, unsigned step_count, eq_error *error)
{
    eq_analysis *analysis = &editor->analysis;
    if (analysis->revision != editor->revision)
        analysis->steps_taken = 0;
    analysis->revision = editor->revision;
    while (analysis->steps_taken < step_count)
        if (!eq_analysis_advance(analysis, editor->built, &editor->document->preset, error))
            return false;
    return true;
}
