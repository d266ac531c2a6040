/* Looks up a preset's values by the section and the key that its file would have. */
#ifndef LIB_PRESET_VALUES_H
#define LIB_PRESET_VALUES_H

#include "app/format/document.h"

/* Writes EQ_VALUE_SIZE bytes at most. */
bool eq_get_preset_value(const eq_document *document, const char *section, const char *key,
                         char *text, eq_error *error);

#endif
