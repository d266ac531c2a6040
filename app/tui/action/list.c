/* Actions that add, remove and reorder bands. */
#include <math.h>

#include "app/format/preset/keys.h"
#include "app/tui/action/handlers.h"
#include "app/tui/base/steps.h"

/* The round frequency that is farthest, in octaves, from the other bands and the ends of hearing,
 * so that a new band's handle stands alone. */
static double vacant_freq_hz(const eq_preset *preset)
{
    const eq_range range_hz = eq_audible_at(preset->target.rate_hz);
    double best_hz = 1000, best_distance = 0;
    double freq_hz = range_hz.min;
    while (preset->band_count > 0 && freq_hz < range_hz.max) {
        double distance = fmin(log(freq_hz / range_hz.min), log(range_hz.max / freq_hz));
        for (size_t i = 0; i < preset->band_count; i++)
            distance = fmin(distance, fabs(log(freq_hz / preset->bands[i].freq_hz)));
        if (distance > best_distance) {
            best_distance = distance;
            best_hz = freq_hz;
        }
        freq_hz = eq_ladder_preferred(freq_hz, +1);
    }
    return best_hz;
}

static bool insert(eq_editor *editor, size_t index, const eq_band *band, eq_error *error)
{
    eq_preset preset = editor->document->preset;
    if (!eq_preset_insert(&preset, index, band, error) || !eq_editor_edit(editor, &preset, error))
        return false;
    eq_editor_select(editor, index);
    return true;
}

bool eq_do_add(eq_editor *editor, const eq_call *call, eq_error *error)
{
    const eq_preset *preset = &editor->document->preset;
    eq_band band = eq_band_default();
    band.freq_hz =
        editor->panel == EQ_PANEL_CURSOR ? eq_editor_focus_hz(editor) : vacant_freq_hz(preset);
    return (!call->argument || eq_set_key(&eq_band_keys, &band, "type", call->argument, error)) &&
           insert(editor, preset->band_count, &band, error);
}

bool eq_do_add_at_cursor(eq_editor *editor, const eq_call *call, eq_error *error)
{
    if (call->argument)
        return eq_do_enter_value(editor, call, error);
    if (!eq_do_add(editor, call, error))
        return false;
    editor->panel = EQ_PANEL_BANDS;
    return true;
}

bool eq_do_duplicate(eq_editor *editor, const eq_call *call, eq_error *error)
{
    (void)call;
    eq_band band;
    if (!eq_editor_get_band(editor, &band, error))
        return false;
    band.source_line = 0; /* the comments stay with the original */
    return insert(editor, editor->band + 1, &band, error);
}

bool eq_do_delete(eq_editor *editor, const eq_call *call, eq_error *error)
{
    (void)call;
    eq_band band;
    if (!eq_editor_get_band(editor, &band, error))
        return false;
    size_t index = editor->band;
    eq_preset preset = editor->document->preset;
    eq_preset_remove(&preset, index);
    if (!eq_editor_edit(editor, &preset, error))
        return false;
    eq_message_add(&editor->message, EQ_TONE_NEWS, "Deleted band %zu (%s)", index + 1,
                   band.type->id.name);
    return true;
}

bool eq_do_reorder(eq_editor *editor, const eq_call *call, eq_error *error)
{
    eq_band band;
    if (!eq_editor_get_band(editor, &band, error))
        return false;
    eq_preset preset = editor->document->preset;
    const bool goes_up = call->action->step < 0;
    if (editor->band == (goes_up ? 0 : preset.band_count - 1))
        return eq_fail(error, "the band is already the %s", goes_up ? "first" : "last");

    const size_t place = goes_up ? editor->band - 1 : editor->band + 1;
    preset.bands[editor->band] = preset.bands[place];
    preset.bands[place] = band;
    if (!eq_editor_edit(editor, &preset, error))
        return false;
    eq_editor_select(editor, place);
    return true;
}
