/* What the readers of other tools' filter lists share. */
#ifndef APP_FORMAT_PROGRAMS_IMPORT_H
#define APP_FORMAT_PROGRAMS_IMPORT_H

#include "app/format/format.h"

enum {
    EQ_ALL_CHANNELS = (1 << EQ_MAX_CHANNELS) - 1
};

typedef struct {
    const eq_input *input;
    eq_preset *preset;
    const char *name; /* of the file being read, which may be an included one */
    unsigned line;
    unsigned source_line; /* in the input itself */
    unsigned channels;    /* that new bands are for, one bit each */
    uint32_t rate_hz;     /* of raw coefficients; 0 while nothing has said */
    const char *rate_hint;
    unsigned warning_count;
} eq_importer;

/* `rate_hint` ends the notice that a rate was assumed. */
eq_importer eq_import_begin(const eq_input *input, eq_preset *preset, const char *rate_hint);
void eq_import_end(eq_importer *importer);

/* With FILE:LINE in front. Past a screenful, warnings are only counted, and eq_import_end says so.
 */
EQ_PRINTF(2) void eq_import_warn(eq_importer *importer, const char *format, ...);

/* The rate of raw coefficients. If it has to be assumed, a notice says so once. */
uint32_t eq_import_rate(eq_importer *importer);

/* Checks the band and appends it, on the present channels. Muted bands give way to it. */
bool eq_import_band(eq_importer *importer, eq_band band, eq_error *error);

/* Adds a gain to the preamp where that means the same, and else appends it as a band. */
bool eq_import_gain(eq_importer *importer, double gain_db, bool invert, eq_error *error);

/* Appends a section as the band that it is, and perhaps a level. */
bool eq_import_section(eq_importer *importer, const eq_biquad *raw, double precision, bool enabled,
                       eq_error *error);

/* Reads a coefficient, and raises `precision` to half its last digit. Short numbers such as 1.0 are
 * taken to be exact. */
bool eq_parse_coefficient(const char *text, double *value, double *precision, eq_error *error);

#endif
