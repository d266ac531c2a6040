/* A blob as Intel HEX, which tells a flashing tool the address too. */
#ifndef APP_FORMAT_HEX_H
#define APP_FORMAT_HEX_H

#include "app/format/format.h"

/* The last 128 KB sector of an STM32F405, where the example firmware looks. */
#define EQ_DEFAULT_HEX_ADDRESS 0x080E0000U

bool eq_hex_write(const eq_export_job *job, FILE *out, eq_error *error);

bool eq_hex_recognises(const eq_input *input);
bool eq_hex_read(const eq_input *input, eq_document *document, eq_error *error);

#endif
