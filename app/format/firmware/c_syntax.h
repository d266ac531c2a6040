/* Private: what every exported C header has: a prefix for names, a first comment and a guard. */
#ifndef APP_FORMAT_FIRMWARE_C_SYNTAX_H
#define APP_FORMAT_FIRMWARE_C_SYNTAX_H

#include "app/format/format.h"

/* What the names in a header start with, in lower and upper case. */
typedef struct {
    char lower[64], upper[64];
} eq_c_prefix;

typedef struct {
    const eq_image *image;
    eq_c_prefix prefix;
    FILE *out;
} eq_c_header;

/* Checks the job's symbol, opens the header's first comment and names the preset in it. */
bool eq_c_begin_header(eq_c_header *h, const eq_export_job *job, FILE *out, eq_error *error);

/* Closes the first comment, opens the include guard and defines the sample rate. */
void eq_c_begin_definitions(const eq_c_header *h, const char *guard, const char *include);

/* Writes text so that it can neither end a comment nor draw a compiler's warning. */
void eq_c_write_comment_text(const char *text, FILE *out);

#endif
