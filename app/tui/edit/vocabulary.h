/* The keys whose values are names, and where those are listed. */
#ifndef APP_TUI_EDIT_VOCABULARY_H
#define APP_TUI_EDIT_VOCABULARY_H

#include "engine/base/table.h"

typedef struct {
    eq_choice id; /* the key, and a heading for its list */
    const eq_table *values;
} eq_vocabulary;

extern const eq_table eq_vocabularies;

/* NULL for a key that takes a number or free text. */
const eq_table *eq_values_of_key(const char *name);

#endif
