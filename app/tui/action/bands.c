/* Actions that select and edit. */
#include <math.h>
#include <stdio.h>

#include "app/base/number.h"
#include "app/format/preset/keys.h"
#include "app/tui/action/handlers.h"
#include "app/tui/base/steps.h"
#include "app/tui/edit/band_fields.h"
#include "app/tui/edit/rows.h"
#include "app/tui/edit/settle.h"
#include "app/tui/edit/vocabulary.h"
#include "app/tui/keep/keeper.h"

bool eq_do_move_band(eq_editor *editor, const eq_call *call, eq_error *error)
{
    (void)error;
    long band = (long)editor->band + call->action->step;
    eq_editor_select(editor, band < 0 ? 0 : (size_t)band);
    return true;
}

bool eq_do_select_band(eq_editor *editor, const eq_call *call, eq_error *error)
{
    if (eq_row_count(editor) == 0)
        return eq_fail(error, "there is no band to select");
    if (!call->argument)
        return eq_ask_argument(editor, call, "Band: ", "");

    unsigned number;
    eq_range numbers = {1, (double)eq_row_count(editor)};
    if (!eq_parse_unsigned(call->argument, EQ_UNIT_NONE, numbers, &number, error))
        return eq_fail_at(error, "band");
    eq_editor_select(editor, number - 1);
    return true;
}

bool eq_do_move_field(eq_editor *editor, const eq_call *call, eq_error *error)
{
    (void)error;
    const int step = call->action->step;
    for (int i = (int)editor->field + step; i >= 0 && i < (int)eq_fields.count; i += step) {
        if (eq_editor_can_select_field(editor, (size_t)i)) {
            editor->field = (size_t)i;
            break;
        }
    }
    return true;
}

static double *nudge_origin(eq_editor *editor, const void *subject)
{
    if (editor->nudge.subject != subject || editor->nudge.band != editor->band)
        editor->nudge = (eq_nudge_memory){subject, editor->band, NAN};
    return &editor->nudge.origin;
}

/* Gets the selected band and its selected field, or NULL if it has none there. */
static const eq_field *get_field(const eq_editor *editor, eq_band *band, eq_error *error)
{
    if (!eq_editor_get_band(editor, band, error))
        return NULL;
    const eq_field *field = eq_field_at(band, editor->field);
    return eq_band_require(band, field->uses, field->id.summary, error) ? field : NULL;
}

/* The way to `raw` leads through other types, so the coefficients that it keeps are those from
 * before the first step. Several sections would not fit in the one band that is passing by. */
static bool step_type(eq_editor *editor, const eq_band *band, eq_error *error)
{
    eq_retype_memory *run = &editor->retype;
    const eq_band *before = &editor->document->preset.bands[editor->band];
    if (run->revision != editor->revision || run->band != editor->band || run->origin.order > 2)
        *run = (eq_retype_memory){.origin = *before, .band = editor->band};
    if (!eq_editor_edit_band(editor, band, &run->origin, error))
        return false;
    run->revision = editor->revision;
    return true;
}

bool eq_do_nudge(eq_editor *editor, const eq_call *call, eq_error *error)
{
    const eq_action *action = call->action;
    if (action->field)
        editor->field = eq_table_index(&eq_fields, eq_table_find(&eq_fields, action->field));
    eq_band band;
    const eq_field *field = get_field(editor, &band, error);
    if (!field)
        return false;

    const eq_target *target = &editor->document->preset.target;
    eq_nudge nudge = {
        .direction = action->step,
        .is_fine = action->is_fine,
        .origin = nudge_origin(editor, field),
        .rate_hz = target->rate_hz,
        .channel_count =
            target->channel_count ? target->channel_count : eq_editor_output_count(editor),
    };
    const eq_band_type *type = band.type;
    if (!field->nudge(&band, &nudge, error))
        return false;
    return band.type != type ? step_type(editor, &band, error)
                             : eq_editor_edit_band(editor, &band, NULL, error);
}

bool eq_do_enter_value(eq_editor *editor, const eq_call *call, eq_error *error)
{
    eq_band band;
    const eq_field *field = get_field(editor, &band, error);
    if (!field)
        return false;

    const char *name = field->key_for ? field->key_for(&band, call->argument ? call->argument : "")
                                      : field->id.name;
    if (call->argument)
        return eq_set_key(&eq_band_keys, &band, name, call->argument, error) &&
               eq_editor_edit_band(editor, &band, NULL, error);

    const eq_key *key = eq_table_find(&eq_band_keys, name);
    char prompt[64];
    char value[EQ_VALUE_SIZE] = "";
    snprintf(prompt, sizeof prompt, "Band %zu %s: ", editor->band + 1, name);
    key->get(&band, value);
    return eq_ask_choice(editor, call, prompt, value, eq_values_of_key(name));
}

bool eq_do_nudge_preamp(eq_editor *editor, const eq_call *call, eq_error *error)
{
    eq_preset preset = editor->document->preset;
    double *origin = nudge_origin(editor, &editor->document->preset.preamp_db);
    /* What `auto` came to, as the header shows it. */
    double from_db =
        preset.preamp_auto ? round(editor->built->design.preamp_db * 10) / 10 : preset.preamp_db;
    double to_db = eq_ladder_step(eq_ladder_halves, from_db, call->action->step, origin);
    return eq_set_key(&eq_preset_keys, &preset, "preamp", eq_format_number(to_db).text, error) &&
           eq_editor_edit(editor, &preset, error);
}

bool eq_do_mute(eq_editor *editor, const eq_call *call, eq_error *error)
{
    (void)call;
    eq_band band;
    if (!eq_editor_get_band(editor, &band, error))
        return false;
    band.enabled = !band.enabled;
    return eq_editor_edit_band(editor, &band, NULL, error);
}

bool eq_do_lock(eq_editor *editor, const eq_call *call, eq_error *error)
{
    (void)call;
    eq_band band;
    if (!eq_editor_get_band(editor, &band, error))
        return false;
    band.locked = !band.locked;
    return eq_editor_edit_band(editor, &band, NULL, error);
}

bool eq_do_undo(eq_editor *editor, const eq_call *call, eq_error *error)
{
    (void)call;
    return eq_keeper_travel(editor, EQ_UNDO, error);
}

bool eq_do_redo(eq_editor *editor, const eq_call *call, eq_error *error)
{
    (void)call;
    return eq_keeper_travel(editor, EQ_REDO, error);
}
