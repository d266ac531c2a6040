/* A blob as a binary file. */
#ifndef APP_FORMAT_BLOB_FILE_H
#define APP_FORMAT_BLOB_FILE_H

#include "app/format/format.h"

bool eq_blob_write(const eq_export_job *job, FILE *out, eq_error *error);

bool eq_blob_recognises(const eq_input *input);
bool eq_blob_read(const eq_input *input, eq_document *document, eq_error *error);

#endif
