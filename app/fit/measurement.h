/* A curve from any file that can hold one: a table, a GraphicEQ line or an impulse response. */
#ifndef APP_FIT_MEASUREMENT_H
#define APP_FIT_MEASUREMENT_H

#include "app/format/curve.h"

/* Which of the file's curves. All zero takes the usual one. */
typedef struct {
    const char *column; /* of a table */
    unsigned channel;   /* of an impulse response, from 1 */
} eq_curve_choice;

bool eq_measurement_open(const char *path, eq_curve_choice choice, eq_curve *curve,
                         const eq_warner *warner, eq_error *error);

#endif
