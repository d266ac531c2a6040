#include "app/format/values.h"

#include <stdio.h>

#include "app/base/choose.h"

bool eq_put_text(char *text, const char *value)
{
    snprintf(text, EQ_VALUE_SIZE, "%s", value);
    return true;
}

bool eq_put_number(char *text, double value)
{
    eq_number_text number = eq_format_number(value);
    return eq_put_text(text, number.text);
}

bool eq_put_switch(char *text, bool value)
{
    return eq_put_text(text, value ? "yes" : "no");
}

bool eq_parse_switch(const char *text, bool *value, eq_error *error)
{
    static const char *const words[] = {"no", "yes", "off", "on", "false", "true", "0", "1"};
    for (size_t i = 0; i < EQ_COUNT(words) && text[0] != '-'; i++) {
        if (eq_same_word(text, words[i])) {
            *value = i % 2 == 1;
            return true;
        }
    }
    return eq_fail(error, "'%.60s' is not a switch; use yes or no", text);
}

bool eq_parse_rate_hz(const char *text, uint32_t *rate_hz, eq_error *error)
{
    unsigned whole;
    if (!eq_parse_unsigned(text, EQ_UNIT_HZ, (eq_range){EQ_MIN_RATE_HZ, EQ_MAX_RATE_HZ}, &whole,
                           error))
        return false;
    *rate_hz = whole;
    return true;
}

bool eq_fail_or(eq_error *error, const char *word)
{
    eq_error cause = *error;
    return eq_fail(error, "%s, or %s", cause.text, word);
}

bool eq_set_key(const eq_table *keys, void *object, const char *name, const char *text,
                eq_error *error)
{
    const eq_key *key = eq_choose(keys, name, error);
    if (!key)
        return false;
    return key->set(object, text, error) || eq_fail_at(error, "%s", key->id.name);
}
