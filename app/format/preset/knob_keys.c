/* The keys of [knob NAME]. Each is read alone, in any order, so eq_preset_check_knobs checks that
 * they fit together. */
#include <math.h>
#include <string.h>

#include "app/base/choose.h"
#include "app/base/utf8.h"
#include "app/format/preset/keys.h"

bool eq_parse_knob_name(const char *text, char *name, eq_error *error)
{
    const char *forbidden = "=@;#,[]\"\\";
    const size_t length = strlen(text);
    if (length == 0 || length >= EQ_KNOB_NAME_SIZE)
        return eq_fail(error, "a knob needs a name of 1 to %d bytes, such as bass",
                       EQ_KNOB_NAME_SIZE - 1);

    char printable[4 * EQ_KNOB_NAME_SIZE];
    eq_printable(text, false, printable, sizeof printable);
    if (strpbrk(text, forbidden) || strcmp(printable, text) != 0 || text[0] == ' ' ||
        text[length - 1] == ' ' || eq_same_word(text, "none"))
        return eq_fail(error, "'%s' cannot name a knob; use a word without any of %s", printable,
                       forbidden);
    memset(name, 0, EQ_KNOB_NAME_SIZE);
    memcpy(name, text, length + 1);
    return true;
}

bool eq_parse_knob_value(const char *text, eq_knob_key key, double *value, eq_error *error)
{
    if (key == EQ_KNOB_FREQ)
        return eq_parse_number(text, EQ_UNIT_HZ, EQ_FREQ_RANGE_HZ, value, error);
    if (key == EQ_KNOB_Q)
        return eq_parse_number(text, EQ_UNIT_NONE, eq_width_range(EQ_WIDTH_Q), value, error);
    return eq_parse_number(text, EQ_UNIT_DB, EQ_GAIN_RANGE_DB, value, error);
}

/* The knob's `key` may come later, so a value in the unit of any key is accepted. */
static bool set_value(double *value, eq_knob_key key, const char *text, eq_error *error)
{
    eq_error unused;
    if (eq_same_word(text, "auto")) {
        *value = NAN;
        return true;
    }
    if (eq_parse_knob_value(text, key, value, error))
        return true;
    return eq_parse_knob_value(text, EQ_KNOB_GAIN, value, &unused) ||
           eq_parse_knob_value(text, EQ_KNOB_FREQ, value, &unused);
}

static bool put_if_stated(char *text, double value)
{
    return isnan(value) ? !eq_put_text(text, "auto") : eq_put_number(text, value);
}

#define GETTER(name, field)                                                                        \
    static bool get_##name(const void *object, char *text)                                         \
    {                                                                                              \
        return put_if_stated(text, ((const eq_knob *)object)->field);                              \
    }

#define VALUE_KEY(name, field)                                                                     \
    static bool set_##name(void *object, const char *text, eq_error *error)                        \
    {                                                                                              \
        eq_knob *knob = object;                                                                    \
        return set_value(&knob->field, knob->key, text, error);                                    \
    }                                                                                              \
    GETTER(name, field)

VALUE_KEY(from, from)
VALUE_KEY(to, to)
VALUE_KEY(default, value)
GETTER(step, step_db)
GETTER(steps, steps)

static bool set_kind(void *object, const char *text, eq_error *error)
{
    const eq_choice *row = eq_choose(&eq_knob_kinds, text, error);
    if (row)
        ((eq_knob *)object)->key = (eq_knob_key)eq_table_index(&eq_knob_kinds, row);
    return row != NULL;
}

static bool get_kind(const void *object, char *text)
{
    return eq_put_text(text, eq_knob_key_name(((const eq_knob *)object)->key));
}

static bool set_step(void *object, const char *text, eq_error *error)
{
    double step_db = NAN;
    if (!eq_same_word(text, "auto") &&
        !eq_parse_number(text, EQ_UNIT_DB, (eq_range){0.01, 180}, &step_db, error))
        return false;
    ((eq_knob *)object)->step_db = step_db;
    return true;
}

static bool set_steps(void *object, const char *text, eq_error *error)
{
    unsigned count = 0;
    if (!eq_same_word(text, "auto") &&
        !eq_parse_unsigned(text, EQ_UNIT_NONE, (eq_range){2, EQ_MAX_KNOB_POSITIONS}, &count, error))
        return false;
    ((eq_knob *)object)->steps = count != 0 ? count : (double)NAN;
    return true;
}

static bool set_loudness(void *object, const char *text, eq_error *error)
{
    double phon = 0;
    if (!eq_same_word(text, "off") && !eq_same_word(text, "no") &&
        !eq_parse_number(text, EQ_UNIT_PHON, EQ_LOUDNESS_RANGE_PHON, &phon, error))
        return eq_fail_with_alternative(error, "off");
    ((eq_knob *)object)->loudness_phon = phon;
    return true;
}

static bool get_loudness(const void *object, char *text)
{
    const double phon = ((const eq_knob *)object)->loudness_phon;
    return phon != 0 ? eq_put_number(text, phon) : !eq_put_text(text, "off");
}

static const eq_key keys[] = {
    {{"key", "what it moves: gain, freq, q or volume"}, 0, set_kind, get_kind},
    {{"from", "its lowest value"}, 0, set_from, get_from},
    {{"to", "its highest value"}, 0, set_to, get_to},
    {{"step", "of a gain or a volume, in dB"}, 0, set_step, get_step},
    {{"steps", "the number of positions of a freq or a q"}, 0, set_steps, get_steps},
    {{"default", "its value at power-up"}, 0, set_default, get_default},
    {{"loudness", "the listening level in phon at 0 dB, or off"}, 0, set_loudness, get_loudness},
};

const eq_table eq_knob_keys = EQ_TABLE("key", keys);
