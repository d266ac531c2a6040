/* eqlab's own preset format. docs/reference/presets.md describes it. */
#ifndef APP_FORMAT_INI_H
#define APP_FORMAT_INI_H

#include "app/format/format.h"

bool eq_ini_recognises(const eq_input *input);
bool eq_ini_read(const eq_input *input, eq_document *document, eq_error *error);
bool eq_ini_write(const eq_export_job *job, FILE *out, eq_error *error);

#endif
