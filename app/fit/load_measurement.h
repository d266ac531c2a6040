/* Reads a frequency response from a table, a GraphicEQ line or an impulse response in an audio
 * file. */
#ifndef APP_FIT_LOAD_MEASUREMENT_H
#define APP_FIT_LOAD_MEASUREMENT_H

#include "app/format/measurement/curve.h"

/* Chooses among a file's curves. All zeros is the default. */
typedef struct {
    const char *column; /* of a table */
    unsigned channel;   /* of an impulse response, from 1 */
} eq_curve_choice;

/* The caller frees the curve with eq_curve_free. */
bool eq_measurement_open(const char *path, eq_curve_choice choice, eq_curve *curve,
                         const eq_warner *warner, eq_error *error);

#endif
