/* eqlab's own preset format. docs/presets.md describes it. */
#ifndef EQ_INI_H
#define EQ_INI_H

#include "app/format/format.h"

/* Parses decoded text, which it cuts up, into the document's preset and comments. Messages call the
 * file `name`. */
bool eq_ini_read(char *text, const char *name, eq_document *document, const eq_warner *warner,
                 eq_error *error);

bool eq_ini_write(const eq_export_job *job, FILE *out, eq_error *error);

#endif
