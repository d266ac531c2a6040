#include "engine/model/preset_knobs.h"

#include <math.h>

#include "engine/image/knobs.h"

int eq_preset_find_knob(const eq_preset *preset, const char *name)
{
    for (unsigned k = 0; k < preset->knob_count; k++)
        if (eq_knob_names_equal(preset->knobs[k].name, name))
            return (int)k;
    return EQ_NO_KNOB;
}

int eq_preset_volume_knob(const eq_preset *preset)
{
    for (unsigned k = 0; k < preset->knob_count; k++)
        if (preset->knobs[k].key == EQ_KNOB_VOLUME)
            return (int)k;
    return EQ_NO_KNOB;
}

const eq_band *eq_first_band_of_knob(const eq_preset *preset, const eq_knob *knob)
{
    for (size_t i = 0; i < preset->band_count; i++)
        if (eq_band_has_knob(&preset->bands[i], knob))
            return &preset->bands[i];
    return NULL;
}

eq_knob_scale eq_preset_knob_scale(const eq_preset *preset, unsigned knob)
{
    eq_knob_scale scale;
    eq_error unused;
    eq_knob_to_scale(&preset->knobs[knob], &scale, &unused);
    return scale;
}

uint32_t eq_preset_knob_position(const eq_preset *preset, unsigned knob)
{
    const eq_knob *settings = &preset->knobs[knob];
    const eq_knob_scale scale = eq_preset_knob_scale(preset, knob);
    const eq_band *band = eq_first_band_of_knob(preset, settings);
    const double value =
        band ? eq_band_knob_value(band, scale.key, preset->target.rate_hz) : settings->value;
    return eq_knob_nearest_position(&scale, isnan(value) ? scale.to : value);
}

void eq_preset_turn_knob(eq_preset *preset, unsigned knob, uint32_t position)
{
    eq_knob *settings = &preset->knobs[knob];
    const eq_knob_scale scale = eq_preset_knob_scale(preset, knob);
    const double value = eq_knob_value_at(&scale, position);
    if (!eq_first_band_of_knob(preset, settings))
        settings->value = value;
    for (size_t i = 0; i < preset->band_count; i++)
        if (eq_band_has_knob(&preset->bands[i], settings))
            eq_band_set_knob_value(&preset->bands[i], scale.key, value);
}

void eq_turn_knob(eq_preset *preset, unsigned knob, uint32_t position)
{
    eq_preset_turn_knob(preset, knob, position);
    if (preset->is_quantized)
        eq_image_set_knob(&preset->image, knob, position);
}

/* ---- Validation ------------------------------------------------------------------------------ */

static bool check_knob(const eq_preset *preset, unsigned index, eq_error *error)
{
    const eq_knob *knob = &preset->knobs[index];
    eq_knob_scale scale;
    if (!eq_knob_to_scale(knob, &scale, error))
        return false;
    if (!isnan(knob->value) && !eq_knob_scale_holds(&scale, knob->value))
        return eq_fail(error, "its default of %g is outside its range; use %g to %g", knob->value,
                       scale.from, scale.to);
    if (knob->key == EQ_KNOB_VOLUME)
        return eq_preset_volume_knob(preset) == (int)index ||
               eq_fail(error, "a preset takes one volume knob, and this is the second");
    return preset->is_quantized || eq_first_band_of_knob(preset, knob) ||
           eq_fail(error, "it moves no band; give a band the line knob = %s", knob->name);
}

static bool check_ends(const eq_band *band, const eq_knob_scale *scale, eq_error *error)
{
    const double ends[] = {scale->from, scale->to};
    for (size_t i = 0; i < EQ_COUNT(ends); i++) {
        eq_band turned = *band;
        eq_band_set_knob_value(&turned, scale->key, ends[i]);
        if (!eq_band_check(&turned, error))
            return eq_fail_at(error, "with knob %s at %g", scale->name, ends[i]);
    }
    return true;
}

static bool check_band(const eq_preset *preset, const eq_band *band, eq_error *error)
{
    const int index = eq_preset_find_knob(preset, band->knob);
    if (index == EQ_NO_KNOB)
        return eq_fail(error, "there is no knob called %s; add a section [knob %s]", band->knob,
                       band->knob);
    const eq_knob *knob = &preset->knobs[index];
    if (knob->key == EQ_KNOB_VOLUME)
        return eq_fail(error, "knob %s is the volume, which moves no band", knob->name);
    if (!eq_band_suits_knob(band, knob->key))
        return eq_fail(error, "knob %s moves a %s, and this %s band has none that can be moved",
                       knob->name, eq_knob_key_name(knob->key), band->type->id.name);

    const eq_knob_scale scale = eq_preset_knob_scale(preset, (unsigned)index);
    const double value = eq_band_knob_value(band, knob->key, preset->target.rate_hz);
    if (!eq_knob_scale_holds(&scale, value))
        return eq_fail(error, "its %s of %g is outside the range of knob %s; use %g to %g",
                       eq_knob_key_name(knob->key), value, knob->name, scale.from, scale.to);
    if (eq_knob_nearest_position(&scale, value) != eq_preset_knob_position(preset, (unsigned)index))
        return eq_fail(error,
                       "its %s differs from that of band %zu, and knob %s gives both the same; "
                       "make them equal",
                       eq_knob_key_name(knob->key),
                       (size_t)(eq_first_band_of_knob(preset, knob) - preset->bands) + 1,
                       knob->name);
    return check_ends(band, &scale, error);
}

bool eq_preset_check_knobs(const eq_preset *preset, unsigned *line, eq_error *error)
{
    /* A misspelt name leaves a knob without bands too, but the band's message is the helpful one.
     */
    for (size_t i = 0; i < preset->band_count; i++) {
        const eq_band *band = &preset->bands[i];
        *line = band->source_line;
        if (band->knob[0] != '\0' && eq_preset_find_knob(preset, band->knob) == EQ_NO_KNOB &&
            !check_band(preset, band, error))
            return eq_fail_at(error, "band %zu", i + 1);
    }
    for (unsigned k = 0; k < preset->knob_count; k++) {
        *line = preset->knobs[k].source_line;
        if (!check_knob(preset, k, error))
            return eq_fail_at(error, "knob %s", preset->knobs[k].name);
    }
    for (size_t i = 0; i < preset->band_count; i++) {
        const eq_band *band = &preset->bands[i];
        *line = band->source_line;
        if (band->knob[0] != '\0' && !check_band(preset, band, error))
            return eq_fail_at(error, "band %zu", i + 1);
    }
    return true;
}
