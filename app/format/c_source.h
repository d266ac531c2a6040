/* Exports that a firmware compiles. */
#ifndef APP_FORMAT_C_SOURCE_H
#define APP_FORMAT_C_SOURCE_H

#include "app/format/format.h"

/* The blob as a header, for eqlab's runtime. */
bool eq_c_blob_write(const eq_export_job *job, FILE *out, eq_error *error);

/* Coefficients, post-shift and the init call as a header, for ARM's CMSIS-DSP. */
bool eq_cmsis_write(const eq_export_job *job, FILE *out, eq_error *error);

/* What the names in a header start with, in both cases. */
typedef struct {
    char lower[64], upper[64];
} eq_c_prefix;

/* From the job's symbol; "eqlab" by default. */
bool eq_c_prefix_of(const eq_export_job *job, eq_c_prefix *prefix, eq_error *error);

/* The same with a channel's number, if the image has several. */
eq_c_prefix eq_c_channel_prefix(const eq_c_prefix *prefix, const eq_image *image, unsigned channel);

/* Defines a channel's source and delay, if the image has any. */
void eq_c_define_tap(const eq_c_prefix *name, const eq_image *image, unsigned channel, FILE *out);

/* Opens a header's first comment, and names the preset in it. No name can end the comment. */
void eq_c_begin_comment(const eq_export_job *job, FILE *out);

#endif
