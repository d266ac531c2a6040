/* Export to a format that has no knobs: it gets the sound at power-up. */
#ifndef APP_FORMAT_STATIC_PRESET_H
#define APP_FORMAT_STATIC_PRESET_H

#include "app/format/format.h"

/* Whether the preset has knobs, and the format leaves those to the user. */
bool eq_format_loses_knobs(const eq_format *format, const eq_preset *preset);

/* A copy of the document in which bands do what the knobs do where they stand. Quantized
 * coefficients are copied as they are, since they hold those positions already. The copy shares all
 * but its preset with `document`, so release it with free(). NULL on failure. */
eq_document *eq_static_document(const eq_document *document, eq_error *error);

/* Names each of the preset's knobs, and the value that the file keeps. */
void eq_warn_of_lost_knobs(const eq_format *format, const eq_preset *preset,
                           const eq_warner *warner);

#endif
