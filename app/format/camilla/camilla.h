/* CamillaDSP's YAML configuration. */
#ifndef APP_FORMAT_CAMILLA_CAMILLA_H
#define APP_FORMAT_CAMILLA_CAMILLA_H

#include "app/format/format.h"

bool eq_camilla_write(const eq_export_job *job, FILE *out, eq_error *error);
bool eq_camilla_recognises(const eq_input *input);
bool eq_camilla_read(const eq_input *input, eq_document *document, eq_error *error);

#endif
