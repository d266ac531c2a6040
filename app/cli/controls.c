#include "app/cli/controls.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "app/base/choose.h"
#include "app/base/number.h"
#include "app/format/preset/keys.h"
#include "engine/image/knobs.h"
#include "engine/model/preset_knobs.h"

/* An option's value, split at its @. */
typedef struct {
    char text[320];
    bool is_timed;
    double at_s;
} timed_value;

static bool split_time(const eq_args *args, const char *typed, timed_value *value, eq_error *error)
{
    const char *at = strrchr(typed, '@');
    const size_t length = at ? (size_t)(at - typed) : strlen(typed);
    if (length >= sizeof value->text)
        return eq_fail(error, "the value is too long");
    *value = (timed_value){.is_timed = at != NULL};
    memcpy(value->text, typed, length);
    if (!at)
        return true;
    if (!args->takes_times)
        return eq_fail(error, "only render takes a time; leave out %s", at);

    char seconds[64];
    const size_t digit_count = strlen(at + 1) - (at[1] != '\0' && at[strlen(at) - 1] == 's');
    snprintf(seconds, sizeof seconds, "%.*s", (int)digit_count, at + 1);
    eq_error unused;
    return (digit_count < sizeof seconds &&
            eq_parse_number(seconds, EQ_UNIT_NONE, (eq_range){0, 1e9}, &value->at_s, &unused)) ||
           eq_fail(error, "'%s' is not a time; give the seconds from the start, as in @1.5",
                   at + 1);
}

/* ---- Knobs ----------------------------------------------------------------------------------- */

static const char *unit_of(const eq_knob_scale *scale)
{
    return eq_knob_key_is_in_db(scale->key) ? " dB" : scale->key == EQ_KNOB_FREQ ? " Hz" : "";
}

/* Appends the knobs and their ranges to the message. */
static bool fail_listing_knobs(const eq_preset *preset, eq_error *error)
{
    for (unsigned k = 0; k < preset->knob_count; k++) {
        const eq_knob_scale scale = eq_preset_knob_scale(preset, k);
        const eq_error start = *error;
        eq_error_set(error, "%s%s%s (%g to %g%s)", start.text,
                     k == 0                       ? "; use "
                     : k + 1 < preset->knob_count ? ", "
                                                  : " or ",
                     scale.name, scale.from, scale.to, unit_of(&scale));
    }
    return false;
}

static bool parse_knob(const eq_preset *preset, char *text, eq_control_change *change,
                       const eq_warner *warner, eq_error *error)
{
    if (preset->knob_count == 0)
        return eq_fail(error, "this preset has no knobs; a section [knob NAME] makes one");
    char *equals = strchr(text, '=');
    if (!equals) {
        eq_error_set(error, "give NAME=VALUE");
        return fail_listing_knobs(preset, error);
    }
    *equals = '\0';
    const int knob = eq_preset_find_knob(preset, text);
    if (knob == EQ_NO_KNOB) {
        eq_error_set(error, "there is no knob called '%s'", text);
        return fail_listing_knobs(preset, error);
    }

    const eq_knob_scale scale = eq_preset_knob_scale(preset, (unsigned)knob);
    const char *unit = unit_of(&scale);
    double value;
    eq_error unused;
    if (!eq_parse_knob_value(equals + 1, scale.key, &value, &unused) ||
        !eq_knob_scale_holds(&scale, value))
        return eq_fail(error, "'%s' is not a value of knob %s; use %g to %g%s", equals + 1,
                       scale.name, scale.from, scale.to, unit);
    change->knob = (unsigned)knob;
    change->position = eq_knob_nearest_position(&scale, value);

    const double nearest = eq_knob_value_at(&scale, change->position);
    if (fabs(nearest - value) > (eq_knob_key_is_in_db(scale.key) ? 0.01 : 0.005 * value))
        eq_warn(warner, "knob %s has no position at %g%s; the nearest is %.5g%s", scale.name, value,
                unit, nearest, unit);
    return true;
}

bool eq_apply_knob_options(const eq_args *args, eq_document *document, const eq_warner *warner,
                           eq_error *error)
{
    eq_preset *preset = &document->preset;
    size_t cursor = 0;
    for (const char *typed; (typed = eq_args_next_value(args, "knob", &cursor));) {
        timed_value value;
        eq_control_change setting;
        if (!split_time(args, typed, &value, error) ||
            (!value.is_timed && !parse_knob(preset, value.text, &setting, warner, error)))
            return eq_fail_at(error, "--knob %s", typed);
        if (value.is_timed)
            continue;
        eq_preset_turn_knob(preset, setting.knob, setting.position);
        if (preset->is_quantized)
            eq_image_set_knob(&preset->image, setting.knob, setting.position);
    }
    return true;
}

/* ---- Changes in time ------------------------------------------------------------------------- */

static void insert_change(eq_control_changes *changes, eq_control_change change)
{
    size_t index = changes->count++;
    for (; index > 0 && changes->list[index - 1].at_s > change.at_s; index--)
        changes->list[index] = changes->list[index - 1];
    changes->list[index] = change;
}

bool eq_read_control_changes(const eq_args *args, const eq_document *document,
                             eq_control_changes *changes, const eq_warner *warner, eq_error *error)
{
    changes->count = 0;
    size_t cursor = 0;
    for (const char *typed; (typed = eq_args_next_value(args, "knob", &cursor));) {
        timed_value value;
        eq_control_change change;
        if (!split_time(args, typed, &value, error) ||
            (value.is_timed && !parse_knob(&document->preset, value.text, &change, warner, error)))
            return eq_fail_at(error, "--knob %s", typed);
        change.at_s = value.at_s;
        if (value.is_timed)
            insert_change(changes, change);
    }
    return true;
}
