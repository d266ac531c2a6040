/* Exports for programs that filter audio on a computer. They hold the design in doubles. */
#ifndef APP_FORMAT_TOOLS_TOOLS_H
#define APP_FORMAT_TOOLS_TOOLS_H

#include "app/format/format.h"

/* One line of effects. Fails when the channels have different filters. */
bool eq_sox_write(const eq_export_job *job, FILE *out, eq_error *error);

/* One line for -af. */
bool eq_ffmpeg_write(const eq_export_job *job, FILE *out, eq_error *error);

/* A filter-chain that makes a sink. */
bool eq_pipewire_write(const eq_export_job *job, FILE *out, eq_error *error);

#endif
