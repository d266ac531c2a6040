/* The stored words as JSON, for scripts and other tools. */
#ifndef APP_FORMAT_JSON_H
#define APP_FORMAT_JSON_H

#include "app/format/format.h"

bool eq_json_recognises(const eq_input *input);
bool eq_json_read(const eq_input *input, eq_document *document, eq_error *error);
enum {
    EQ_JSON_VERSION = 1
};

bool eq_json_write(const eq_export_job *job, FILE *out, eq_error *error);

#endif
