/* The presets that come with eqlab, which open by name. */
#ifndef APP_FORMAT_SHIPPED_H
#define APP_FORMAT_SHIPPED_H

#include "app/format/document.h"

typedef struct {
    eq_choice id;
    const char *text;
} eq_shipped_preset;

extern const eq_table eq_shipped_presets;

/* Whether `typed` is the name of one, and of no file. */
bool eq_names_shipped_preset(const char *typed);

/* Opens the file called `typed` or, if there is none, the shipped preset of that name. Such a
 * document has no path, so saving it asks for one. */
eq_document *eq_document_open_named(const char *typed, eq_read_options options,
                                    const eq_warner *warner, eq_error *error);

#endif
