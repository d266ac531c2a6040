/* A plot of the curves, for a report. */
#ifndef APP_FORMAT_SVG_SVG_H
#define APP_FORMAT_SVG_SVG_H

#include "app/format/format.h"

bool eq_svg_write(const eq_export_job *job, FILE *out, eq_error *error);

#endif
