/* C headers for other makers' biquads. Each format has the name of its row in eq_device_ariths. */
#ifndef APP_FORMAT_LAYOUTS_H
#define APP_FORMAT_LAYOUTS_H

#include "app/format/format.h"

/* Writes the layout that the job's chain was built in. */
bool eq_layout_write(const eq_export_job *job, FILE *out, eq_error *error);

#endif
