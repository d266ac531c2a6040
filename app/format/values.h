/* Pieces that the key tables share. */
#ifndef APP_FORMAT_VALUES_H
#define APP_FORMAT_VALUES_H

#include "app/base/number.h"
#include "app/format/keys.h"

/* These three write a value and return true, for `return eq_put_...` in a key's `get`. */
bool eq_put_text(char *text, const char *value);
bool eq_put_number(char *text, double value);
bool eq_put_switch(char *text, bool value);

/* yes or no, and their usual synonyms. */
bool eq_parse_switch(const char *text, bool *value, eq_error *error);

/* A sample rate that a chain can run at. */
bool eq_parse_rate_hz(const char *text, uint32_t *rate_hz, eq_error *error);

/* Adds a word that would do as well to the message, and returns false. */
bool eq_fail_or(eq_error *error, const char *word);

#endif
