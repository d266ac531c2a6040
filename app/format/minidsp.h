/* miniDSP's biquad text, as its plug-ins and REW write it. docs/reference/formats-apo.md describes
 * it. */
#ifndef APP_FORMAT_MINIDSP_H
#define APP_FORMAT_MINIDSP_H

#include "app/format/format.h"

bool eq_minidsp_recognises(const eq_input *input);
bool eq_minidsp_read(const eq_input *input, eq_document *document, eq_error *error);
bool eq_minidsp_write(const eq_export_job *job, FILE *out, eq_error *error);

#endif
