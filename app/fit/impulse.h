/* The magnitude response of an impulse response in an audio file. */
#ifndef APP_FIT_IMPULSE_H
#define APP_FIT_IMPULSE_H

#include "engine/base/error.h"
#include "engine/model/curve.h"

/* `channel` counts from 1; 0 takes the first, and warns if there are more. The curve is freed by
 * eq_curve_free. */
bool eq_impulse_open(const char *path, unsigned channel, eq_curve *curve, const eq_warner *warner,
                     eq_error *error);

#endif
