/* Files that get opened as presets, and are something else. */
#ifndef APP_FORMAT_STRAY_H
#define APP_FORMAT_STRAY_H

#include "app/format/format.h"

/* For input that no format recognises: what it is and what to do instead, or NULL if unknown. */
const char *eq_stray_advice(const eq_input *input);

#endif
