/* The design's impulse response as a WAV file of floats, for convolvers. */
#ifndef APP_FORMAT_IMPULSE_H
#define APP_FORMAT_IMPULSE_H

#include "app/format/format.h"

bool eq_impulse_write(const eq_export_job *job, FILE *out, eq_error *error);

#endif
