/* Equalizer APO's configuration, which AutoEq and REW write too. docs/reference/formats-apo.md has
 * the rules.
 */
#ifndef APP_FORMAT_APO_APO_H
#define APP_FORMAT_APO_APO_H

#include "app/format/format.h"

/* Comments in which an export keeps what APO has no command for. */
#define EQ_APO_NAME_LABEL "# Name:"
#define EQ_APO_RATE_LABEL "# Sample rate:"

bool eq_apo_recognises(const eq_input *input);
bool eq_apo_read(const eq_input *input, eq_document *document, eq_error *error);
bool eq_apo_write(const eq_export_job *job, FILE *out, eq_error *error);

#endif
