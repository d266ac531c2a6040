/* What can be said of a [band N] section only once all its keys are read. */
#ifndef APP_FORMAT_INI_BAND_H
#define APP_FORMAT_INI_BAND_H

#include "app/format/keys.h"

typedef struct {
    eq_band band;
    unsigned number;           /* as the file has it */
    const unsigned *key_lines; /* for each row of eq_band_keys; 0 if it was not given */
    unsigned rate_line;        /* of a `rate` that was taken for `raw-rate` */
    char a0[EQ_VALUE_SIZE];    /* waits for the coefficients that it divides */
} eq_ini_band;

/* Completes and checks the band. After a failure, `line` is the one to blame. */
bool eq_ini_band_finish(eq_ini_band *section, unsigned *line, eq_error *error);

/* Warns of keys that do nothing, or not what their writer is likely to think. */
void eq_ini_band_warn(const eq_ini_band *section, const char *file, const eq_warner *warner);

#endif
