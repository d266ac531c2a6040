/* What the readers of other programs' files share: adding bands, the sample rate, warnings and
 * losses. */
#ifndef APP_FORMAT_PROGRAMS_IMPORT_HELPERS_H
#define APP_FORMAT_PROGRAMS_IMPORT_HELPERS_H

#include "app/format/format.h"

typedef struct {
    const eq_input *input;
    eq_preset *preset;
    const char *name; /* of the file being read, which may be an included one */
    unsigned line;
    unsigned source_line; /* the line in the main file */
    unsigned channels;    /* a mask of the channels that new bands are for */
    uint32_t rate_hz;     /* of raw coefficients; 0 while unknown */
    const char *rate_hint;
    unsigned warning_count;
} eq_importer;

/* `rate_hint` is appended to the warning that a rate was assumed. */
eq_importer eq_import_begin(const eq_input *input, eq_preset *preset, const char *rate_hint);
void eq_import_end(eq_importer *importer);

/* Warns with FILE:LINE in front. Beyond a screenful, warnings are only counted, and eq_import_end
 * gives the count. */
EQ_PRINTF(2) void eq_import_warn(eq_importer *importer, const char *format, ...);

/* Records in the preset that something was left out which changes the curve; the caller also warns.
 * The format gives a noun. `output_mask` has the outputs that lost a filter. */
EQ_PRINTF(3)
void eq_import_lose(eq_importer *importer, unsigned output_mask, const char *format, ...);

/* The rate of raw coefficients. If it has to be assumed, a warning says so once. */
uint32_t eq_import_rate(eq_importer *importer);

/* Checks the band and appends it, on the importer's current channels. On a full channel it replaces
 * a muted band. */
bool eq_import_band(eq_importer *importer, eq_band band, eq_error *error);

/* Adds a gain to the preamp if it applies to all channels, or else appends it as a band. */
bool eq_import_gain(eq_importer *importer, double gain_db, bool invert, eq_error *error);

/* Recovers the band that a section implements and appends it, after a gain if one is left over.
 * `precision` is the largest error of a coefficient. */
bool eq_import_section(eq_importer *importer, const eq_biquad *raw, double precision, bool enabled,
                       eq_error *error);

/* Reads a coefficient, and raises `precision` to half of its last digit. Short numbers such as 1.0
 * are taken to be exact. */
bool eq_parse_coefficient(const char *text, double *value, double *precision, eq_error *error);

#endif
