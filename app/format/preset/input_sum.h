/* An output's source as text: an input, or a sum of inputs such as 0.5*L + 0.5*R. */
#ifndef APP_FORMAT_PRESET_INPUT_SUM_H
#define APP_FORMAT_PRESET_INPUT_SUM_H

#include "app/format/preset/keys.h"

/* Also reads `own`, `mono`, gains in dB, brackets and division. Leaves `sum` alone on failure. */
bool eq_parse_input_sum(const char *text, eq_input_sum *sum, eq_error *error);

/* Writes EQ_VALUE_SIZE bytes at most, which read back as exactly `sum`. */
void eq_format_input_sum(const eq_input_sum *sum, char *text);

#endif
