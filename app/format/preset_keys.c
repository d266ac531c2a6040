/* The keys of [preset]. */
#include <string.h>

#include "app/base/choose.h"
#include "app/format/decode.h"
#include "app/format/values.h"

enum {
    PRESET_VERSION = 1
};

static bool set_version(void *object, const char *text, eq_error *error)
{
    (void)object;
    unsigned version;
    if (!eq_parse_unsigned(text, EQ_UNIT_NONE, (eq_range){1, 9999}, &version, error))
        return eq_fail(error, "'%.60s' is not a version; use %d", text, PRESET_VERSION);
    if (version > PRESET_VERSION)
        return eq_fail(
            error, "format %u comes from a newer eqlab, and this one reads up to %d; upgrade eqlab",
            version, PRESET_VERSION);
    return true;
}

static bool get_version(const void *object, char *text)
{
    (void)object;
    return eq_put_number(text, PRESET_VERSION);
}

static bool set_name(void *object, const char *text, eq_error *error)
{
    eq_preset *preset = object;
    if (strlen(text) >= sizeof preset->name)
        return eq_fail(error, "too long; use up to %zu bytes", sizeof preset->name - 1);
    eq_plain_line(text, preset->name, sizeof preset->name);
    return true;
}

static bool get_name(const void *object, char *text)
{
    const eq_preset *preset = object;
    return eq_put_text(text, preset->name) && preset->name[0] != '\0';
}

static bool set_preamp(void *object, const char *text, eq_error *error)
{
    eq_preset *preset = object;
    bool is_auto = eq_same_word(text, "auto");
    if (!is_auto && !eq_parse_number(text, EQ_UNIT_DB, EQ_GAIN_RANGE_DB, &preset->preamp_db, error))
        return eq_fail_or(error, "auto");
    preset->preamp_auto = is_auto;
    return true;
}

static bool get_preamp(const void *object, char *text)
{
    const eq_preset *preset = object;
    return preset->preamp_auto ? eq_put_text(text, "auto") : eq_put_number(text, preset->preamp_db);
}

static bool set_headroom(void *object, const char *text, eq_error *error)
{
    eq_preset *preset = object;
    return eq_parse_number(text, EQ_UNIT_DB, EQ_HEADROOM_RANGE_DB, &preset->headroom_db, error);
}

static bool get_headroom(const void *object, char *text)
{
    const eq_preset *preset = object;
    return eq_put_number(text, preset->headroom_db);
}

static const eq_key keys[] = {
    {{"version", "of the file format"}, 0, set_version, get_version},
    {{"name", "what the screen and exports call the preset"}, 0, set_name, get_name},
    {{"preamp", "gain before the bands, in dB, or auto"}, 0, set_preamp, get_preamp},
    {{"headroom", "dB that an auto preamp leaves free"}, 0, set_headroom, get_headroom},
};

const eq_table eq_preset_keys = EQ_TABLE("key", keys);
