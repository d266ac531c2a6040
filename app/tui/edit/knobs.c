#include "app/tui/edit/knobs.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A new knob for a frequency or a Q reaches this far to either side of its band's value. */
#define LOG_REACH 4.0

eq_knob_text eq_format_knob_value(eq_knob_key key, double value)
{
    eq_knob_text result;
    if (eq_knob_key_is_in_db(key))
        snprintf(result.text, sizeof result.text, value != 0 ? "%+.5g dB" : "%g dB", value);
    else if (key == EQ_KNOB_Q)
        snprintf(result.text, sizeof result.text, "Q %.3g", value);
    else
        snprintf(result.text, sizeof result.text, value < 999.95 ? "%.4g Hz" : "%.4g kHz",
                 value < 999.95 ? value : value / 1000);
    return result;
}

eq_knob_text eq_list_knob_bands(const eq_preset *preset, unsigned knob)
{
    eq_knob_text list = {""};
    size_t used = 0;
    for (size_t i = 0; i < preset->band_count && used < sizeof list.text; i++)
        if (eq_band_has_knob(&preset->bands[i], &preset->knobs[knob]))
            used += (size_t)snprintf(list.text + used, sizeof list.text - used,
                                     used ? ", %zu" : "%zu", i + 1);
    return list;
}

int eq_knob_of_band(const eq_preset *preset, const eq_band *band)
{
    return band && band->knob[0] ? eq_preset_find_knob(preset, band->knob) : EQ_NO_KNOB;
}

static void set_band_knob(eq_band *band, const char *name)
{
    memset(band->knob, 0, sizeof band->knob);
    snprintf(band->knob, sizeof band->knob, "%s", name);
}

/* ---- Turning --------------------------------------------------------------------------------- */

double eq_knob_value(const eq_preset *preset, unsigned knob)
{
    const eq_knob_scale scale = eq_preset_knob_scale(preset, knob);
    return eq_knob_value_at(&scale, eq_preset_knob_position(preset, knob));
}

bool eq_knob_position_of(const eq_preset *preset, unsigned knob, double value, uint32_t *position,
                         eq_error *error)
{
    const eq_knob_scale scale = eq_preset_knob_scale(preset, knob);
    *position = eq_knob_nearest_position(&scale, value);
    return eq_knob_scale_holds(&scale, value) ||
           eq_fail(error, "knob %s runs from %s to %s%s", scale.name,
                   eq_format_knob_value(scale.key, scale.from).text,
                   eq_format_knob_value(scale.key, scale.to).text,
                   preset->is_quantized ? "" : "; :from and :to change that");
}

bool eq_next_knob_position(const eq_preset *preset, unsigned knob, int direction,
                           uint32_t *position, eq_error *error)
{
    const eq_knob_scale scale = eq_preset_knob_scale(preset, knob);
    const uint32_t now = eq_preset_knob_position(preset, knob);
    *position = direction > 0 ? now + 1 : now - 1;
    return *position < scale.position_count ||
           eq_fail(error, "knob %s goes no %s than %s", scale.name,
                   direction > 0 ? "higher" : "lower",
                   eq_format_knob_value(scale.key, eq_knob_value_at(&scale, now)).text);
}

static void turn_towards(eq_preset *preset, unsigned knob, double value)
{
    const eq_knob_scale scale = eq_preset_knob_scale(preset, knob);
    eq_turn_knob(preset, knob, eq_knob_nearest_position(&scale, value));
}

void eq_carry_position(const eq_preset *from, unsigned knob, eq_preset *to)
{
    const eq_knob *own = &from->knobs[knob];
    const int other =
        own->key == EQ_KNOB_VOLUME ? eq_preset_volume_knob(to) : eq_preset_find_knob(to, own->name);
    if (other == EQ_NO_KNOB || to->knobs[other].key != own->key)
        return;

    /* Turning a volume states its `default`, which would count as an edit. */
    const double value = eq_knob_value(from, knob);
    if (value != eq_knob_value(to, (unsigned)other))
        turn_towards(to, (unsigned)other, value);
}

void eq_carry_volume(const eq_preset *from, eq_preset *to)
{
    const int volume = eq_preset_volume_knob(from);
    eq_error unused;
    if (volume == EQ_NO_KNOB)
        return;
    if (eq_preset_volume_knob(to) == EQ_NO_KNOB && !to->is_quantized)
        eq_append_knob(to, &from->knobs[volume], &unused);
    eq_carry_position(from, (unsigned)volume, to);
}

/* ---- Adding and removing --------------------------------------------------------------------- */

static bool check_name_is_free(const eq_preset *preset, const char *name, eq_error *error)
{
    return eq_preset_find_knob(preset, name) == EQ_NO_KNOB ||
           eq_fail(error, "there is a knob called %s already", name);
}

bool eq_append_knob(eq_preset *preset, const eq_knob *knob, eq_error *error)
{
    if (!check_name_is_free(preset, knob->name, error))
        return false;
    if (preset->knob_count == EQ_MAX_KNOBS)
        return eq_fail(error, "too many knobs; a preset takes up to %d", EQ_MAX_KNOBS);
    preset->knobs[preset->knob_count++] = *knob;
    return true;
}

static eq_band flat_band_for(const char *name, double rate_hz)
{
    const bool is_bass = eq_knob_names_equal(name, "bass");
    const bool is_treble = eq_knob_names_equal(name, "treble");
    eq_band band = eq_band_of_type(is_bass ? "lowshelf" : is_treble ? "highshelf" : "peak");
    if (is_bass || is_treble)
        band.freq_hz = is_bass ? 150 : fmin(5000, rate_hz / 4);
    set_band_knob(&band, name);
    return band;
}

bool eq_add_knob(eq_preset *preset, const char *name, eq_error *error)
{
    const eq_knob knob = eq_knob_named(name);
    const eq_band band = flat_band_for(name, preset->target.rate_hz);
    return eq_append_knob(preset, &knob, error) &&
           (knob.key == EQ_KNOB_VOLUME ||
            eq_preset_insert(preset, preset->band_count, &band, error));
}

static void rename_in_bands(eq_preset *preset, const eq_knob *knob, const char *name)
{
    for (eq_band *band = preset->bands; band < preset->bands + preset->band_count; band++)
        if (eq_band_has_knob(band, knob))
            set_band_knob(band, name);
}

void eq_remove_knob(eq_preset *preset, unsigned knob)
{
    eq_preset_turn_knob(preset, knob, eq_preset_knob_position(preset, knob));
    rename_in_bands(preset, &preset->knobs[knob], "");
    preset->knob_count--;
    memmove(&preset->knobs[knob], &preset->knobs[knob + 1],
            (preset->knob_count - knob) * sizeof(eq_knob));
}

void eq_remove_unused_knobs(eq_preset *preset, eq_message *info)
{
    for (unsigned k = preset->knob_count; k-- > 0 && !preset->is_quantized;) {
        const eq_knob *knob = &preset->knobs[k];
        if (knob->key == EQ_KNOB_VOLUME || eq_first_band_of_knob(preset, knob))
            continue;
        if (info)
            eq_message_add(info, EQ_MESSAGE_WARNING,
                           "Knob %s had no band left, and was removed; u brings it back",
                           knob->name);
        eq_remove_knob(preset, k);
    }
}

static double round_to_three_digits(double value)
{
    char text[32];
    snprintf(text, sizeof text, "%.3g", value);
    return strtod(text, NULL);
}

/* Gives the knob a range that has the band's value on a position, or close to one. */
static void set_range_around(eq_knob *knob, const eq_band *band, double rate_hz)
{
    const double value = eq_band_knob_value(band, knob->key, rate_hz);
    knob->step_db = knob->steps = knob->value = NAN;
    if (knob->key == EQ_KNOB_GAIN) {
        knob->from = fmin(-12, floor(value));
        knob->to = fmax(12, ceil(value));
        knob->step_db = value == round(value) || knob->to - knob->from > 120 ? 1 : 0.5;
        return;
    }

    const eq_range allowed = knob->key == EQ_KNOB_Q
                                 ? eq_width_range(EQ_WIDTH_Q)
                                 : (eq_range){EQ_FREQ_RANGE_HZ.min, 0.45 * rate_hz};
    const double middle = knob->key == EQ_KNOB_Q ? round_to_three_digits(value) : value;
    knob->from = middle / LOG_REACH >= allowed.min ? middle / LOG_REACH : middle;
    knob->to = middle * LOG_REACH <= allowed.max ? middle * LOG_REACH : middle;
}

static bool check_suits(const eq_band *band, size_t index, const eq_knob *knob, eq_error *error)
{
    if (knob->key == EQ_KNOB_VOLUME)
        return eq_fail(error, "the volume moves no band, but the level of every output");
    return eq_band_suits_knob(band, knob->key) ||
           eq_fail(error, "band %zu, of type %s, has no %s for knob %s to move", index + 1,
                   band->type->id.name, eq_knob_key_name(knob->key), knob->name);
}

bool eq_attach_band(eq_preset *preset, size_t index, const char *name, eq_error *error)
{
    eq_band *band = &preset->bands[index];
    const double rate_hz = preset->target.rate_hz;
    const int found = eq_preset_find_knob(preset, name);
    eq_knob knob = found != EQ_NO_KNOB ? preset->knobs[found] : eq_knob_named(name);
    if (found == EQ_NO_KNOB && knob.key == EQ_KNOB_GAIN && !eq_band_suits_knob(band, knob.key))
        knob.key = EQ_KNOB_FREQ;
    if (!check_suits(band, index, &knob, error))
        return false;

    const eq_band *leader = eq_first_band_of_knob(preset, &knob);
    const double value = eq_band_knob_value(leader ? leader : band, knob.key, rate_hz);
    if (found == EQ_NO_KNOB) {
        set_range_around(&knob, band, rate_hz);
        if (!eq_append_knob(preset, &knob, error))
            return false;
    }
    set_band_knob(band, knob.name);
    turn_towards(preset, (unsigned)eq_preset_find_knob(preset, name), value);
    return true;
}

/* ---- Changing -------------------------------------------------------------------------------- */

static bool check_new_key(const eq_preset *preset, const eq_knob *old, const eq_knob *knob,
                          eq_error *error)
{
    if (old->key == EQ_KNOB_VOLUME || knob->key == EQ_KNOB_VOLUME)
        return eq_fail(error, "the volume is a knob of its own, with no band; :volume 0 adds it, "
                              "and :knob NAME gives the selected band a knob");
    for (size_t i = 0; i < preset->band_count; i++)
        if (eq_band_has_knob(&preset->bands[i], old) &&
            !check_suits(&preset->bands[i], i, knob, error))
            return false;
    return true;
}

bool eq_replace_knob(eq_preset *preset, unsigned knob, const eq_knob *settings, eq_error *error)
{
    const eq_knob old = preset->knobs[knob];
    eq_knob next = *settings;
    double value = eq_knob_value(preset, knob);
    if (!eq_knob_names_equal(old.name, next.name) && !check_name_is_free(preset, next.name, error))
        return false;
    if (next.key != old.key) {
        if (!check_new_key(preset, &old, &next, error))
            return false;
        const eq_band *band = eq_first_band_of_knob(preset, &old);
        set_range_around(&next, band, preset->target.rate_hz);
        value = eq_band_knob_value(band, next.key, preset->target.rate_hz);
    }

    eq_knob_scale scale;
    if (!eq_knob_to_scale(&next, &scale, error))
        return eq_fail_at(error, "knob %s", next.name);
    if (next.key != EQ_KNOB_VOLUME && !eq_knob_scale_holds(&scale, next.value))
        next.value = NAN; /* its bands say where it stands */
    preset->knobs[knob] = next;
    rename_in_bands(preset, &old, next.name);
    turn_towards(preset, knob, value);
    return true;
}

bool eq_follow_band_edit(eq_preset *preset, size_t index, const eq_band *before, eq_message *info,
                         eq_error *error)
{
    eq_band *band = &preset->bands[index];
    const int found = eq_knob_of_band(preset, band);
    if (found == EQ_NO_KNOB)
        return true;
    const eq_knob *knob = &preset->knobs[found];
    if (!eq_band_suits_knob(band, knob->key)) {
        eq_message_info(info, "Band %zu has no %s now, so it has left knob %s", index + 1,
                        eq_knob_key_name(knob->key), knob->name);
        set_band_knob(band, "");
        return true;
    }

    const double value = eq_band_knob_value(band, knob->key, preset->target.rate_hz);
    uint32_t position;
    if (value == eq_band_knob_value(before, knob->key, preset->target.rate_hz))
        return true;
    if (!eq_knob_position_of(preset, (unsigned)found, value, &position, error))
        return false;
    eq_turn_knob(preset, (unsigned)found, position);
    eq_message_info(info, "Knob %s is at %s", knob->name,
                    eq_format_knob_value(knob->key, eq_knob_value(preset, (unsigned)found)).text);
    return true;
}

bool eq_nudge_by_positions(const eq_preset *preset, const eq_band *before, eq_band *band,
                           eq_error *error)
{
    const int found = eq_knob_of_band(preset, band);
    if (found == EQ_NO_KNOB)
        return true;
    const unsigned knob = (unsigned)found;
    const eq_knob_scale scale = eq_preset_knob_scale(preset, knob);
    const bool is_moved = scale.key == EQ_KNOB_GAIN   ? band->gain_db != before->gain_db
                          : scale.key == EQ_KNOB_FREQ ? band->freq_hz != before->freq_hz
                                                      : band->width != before->width;
    if (!is_moved || band->type != before->type)
        return true;

    const double from = eq_band_knob_value(before, scale.key, preset->target.rate_hz);
    const double to = eq_band_knob_value(band, scale.key, preset->target.rate_hz);
    uint32_t position = eq_knob_nearest_position(&scale, to);
    if (position == eq_preset_knob_position(preset, knob) &&
        !eq_next_knob_position(preset, knob, to > from ? +1 : -1, &position, error))
        return false;
    eq_band_set_knob_value(band, scale.key, eq_knob_value_at(&scale, position));
    return true;
}

void eq_clamp_to_knob(const eq_preset *preset, eq_band *band)
{
    const int knob = eq_knob_of_band(preset, band);
    if (knob == EQ_NO_KNOB)
        return;
    const eq_knob_scale scale = eq_preset_knob_scale(preset, (unsigned)knob);
    const double value = eq_band_knob_value(band, scale.key, preset->target.rate_hz);
    if (!eq_knob_scale_holds(&scale, value))
        eq_band_set_knob_value(band, scale.key, value < scale.from ? scale.from : scale.to);
}
