#include "app/tui/edit/knob_fields.h"

#include <stdio.h>
#include <string.h>

#include "app/base/choose.h"

enum {
    VOLUME = 1 << EQ_KNOB_VOLUME,
    IN_DB = 1 << EQ_KNOB_GAIN | VOLUME,
    ON_LOG_SCALE = 1 << EQ_KNOB_FREQ | 1 << EQ_KNOB_Q,
    ALL = IN_DB | ON_LOG_SCALE,
};

bool eq_parse_knob_position(const eq_preset *preset, unsigned knob, const char *text,
                            uint32_t *position, eq_error *error)
{
    double value;
    if (!eq_parse_knob_value(text, preset->knobs[knob].key, &value, error))
        return eq_fail_at(error, "knob %s", preset->knobs[knob].name);
    return eq_knob_position_of(preset, knob, value, position, error);
}

static void get_value(const eq_preset *preset, unsigned knob, const eq_knob_field *field,
                      char *text)
{
    (void)field;
    snprintf(text, EQ_VALUE_SIZE, "%.6g", eq_knob_value(preset, knob));
}

static bool set_value(eq_preset *preset, unsigned knob, const eq_knob_field *field,
                      const char *text, eq_error *error)
{
    (void)field;
    uint32_t position = 0;
    if (!eq_parse_knob_position(preset, knob, text, &position, error))
        return false;
    eq_turn_knob(preset, knob, position);
    return true;
}

static void get_name(const eq_preset *preset, unsigned knob, const eq_knob_field *field, char *text)
{
    (void)field;
    eq_put_text(text, preset->knobs[knob].name);
}

static bool set_name(eq_preset *preset, unsigned knob, const eq_knob_field *field, const char *text,
                     eq_error *error)
{
    (void)field;
    eq_knob settings = preset->knobs[knob];
    return eq_parse_knob_name(text, settings.name, error) &&
           eq_replace_knob(preset, knob, &settings, error);
}

static void get_key(const eq_preset *preset, unsigned knob, const eq_knob_field *field, char *text)
{
    const eq_knob_scale scale = eq_preset_knob_scale(preset, knob);
    eq_knob stated = eq_knob_with_scale(&scale, 0);
    stated.loudness_phon = preset->knobs[knob].loudness_phon;
    const eq_key *key = eq_table_find(&eq_knob_keys, field->id.name);
    key->get(&stated, text);
}

static bool set_key(eq_preset *preset, unsigned knob, const eq_knob_field *field, const char *text,
                    eq_error *error)
{
    eq_knob settings = preset->knobs[knob];
    return eq_set_key(&eq_knob_keys, &settings, field->id.name, text, error) &&
           eq_replace_knob(preset, knob, &settings, error);
}

static void get_bands(const eq_preset *preset, unsigned knob, const eq_knob_field *field,
                      char *text)
{
    (void)field;
    eq_put_text(text, eq_list_knob_bands(preset, knob).text);
}

/* The listed bands join first, so that they take the value from the bands that leave. */
static bool set_bands(eq_preset *preset, unsigned knob, const eq_knob_field *field,
                      const char *text, eq_error *error)
{
    (void)field;
    const eq_knob *settings = &preset->knobs[knob];
    const eq_range numbers = {1, (double)preset->band_count};
    bool is_listed[EQ_MAX_BANDS] = {false};
    char list[EQ_VALUE_SIZE], *rest;
    eq_put_text(list, eq_same_word(text, "none") ? "" : text);
    for (char *word = strtok_r(list, " ,", &rest); word; word = strtok_r(NULL, " ,", &rest)) {
        unsigned number;
        if (!eq_parse_unsigned(word, EQ_UNIT_NONE, numbers, &number, error))
            return eq_fail_at(error, "bands");
        if (!eq_attach_band(preset, number - 1, settings->name, error))
            return false;
        is_listed[number - 1] = true;
    }
    for (size_t i = 0; i < preset->band_count; i++)
        if (!is_listed[i] && eq_band_has_knob(&preset->bands[i], settings))
            memset(preset->bands[i].knob, 0, EQ_KNOB_NAME_SIZE);
    return true;
}

static const eq_knob_field fields[] = {
    {{"default", "where it stands, now and at power-up"}, ALL, get_value, set_value},
    {{"name", "what the firmware and --knob call it"}, ALL, get_name, set_name},
    {{"key", "what it moves: gain, freq, q or volume"}, ALL, get_key, set_key},
    {{"from", "its lowest value"}, ALL, get_key, set_key},
    {{"to", "its highest value"}, ALL, get_key, set_key},
    {{"step", "of a gain or a volume, in dB"}, IN_DB, get_key, set_key},
    {{"steps", "the number of positions of a freq or a q"}, ON_LOG_SCALE, get_key, set_key},
    {{"loudness", "the listening level in phon at 0 dB, or off"}, VOLUME, get_key, set_key},
    {{"bands", "the numbers of the bands that it moves"}, ALL & ~VOLUME, get_bands, set_bands},
};

const eq_table eq_knob_fields = EQ_TABLE("key", fields);

bool eq_knob_has_field(const eq_preset *preset, unsigned knob, const eq_knob_field *field)
{
    const bool is_stored = field->get != get_bands && field->key_mask != VOLUME;
    return field->key_mask >> preset->knobs[knob].key & 1 && (is_stored || !preset->is_quantized);
}
