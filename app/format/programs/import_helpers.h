/* What the readers of other programs' files share: adding bands, the sample rate, warnings and
 * losses. */
#ifndef APP_FORMAT_PROGRAMS_IMPORT_HELPERS_H
#define APP_FORMAT_PROGRAMS_IMPORT_HELPERS_H

#include "app/format/format.h"
#include "app/format/programs/pipeline.h"

enum {
    EQ_IMPORT_MAX_LOSSES = 64 /* the bits of an eq_loss_set; the last stands for any more */
};

typedef struct {
    const eq_input *input;
    eq_preset *preset;
    eq_pipeline *pipeline;
    const char *name; /* of the file being read, which may be an included one */
    unsigned line;
    unsigned source_line; /* the line in the main file */
    uint64_t channels;    /* a mask of the channels that new bands are for */
    uint32_t rate_hz;     /* of raw coefficients; 0 while unknown */
    const char *rate_hint;
    unsigned warning_count;
    unsigned loss_count;
    char loss_names[EQ_IMPORT_MAX_LOSSES][128];
    eq_loss_set certain_losses; /* they count whatever becomes of the channels */
} eq_importer;

/* `rate_hint` is appended to the warning that a rate was assumed. After a success, the caller must
 * call eq_import_end. */
bool eq_import_begin(eq_importer *importer, const eq_input *input, eq_preset *preset,
                     const char *rate_hint, eq_error *error);

/* Puts the pipeline and the losses of its outputs into the preset. Errors start "LINE: ". */
bool eq_import_store(eq_importer *importer, eq_error *error);

void eq_import_end(eq_importer *importer);

/* Warns with FILE:LINE in front. Beyond a screenful, warnings are only counted, and eq_import_end
 * gives the count. */
EQ_PRINTF(2) void eq_import_warn(eq_importer *importer, const char *format, ...);

/* Names something that may be left out; the format gives a noun. The preset is marked incomplete if
 * the result gets into the `losses` of a channel that becomes an output. */
EQ_PRINTF(2) eq_loss_set eq_import_name_loss(eq_importer *importer, const char *format, ...);

/* Records that `channels` lose a filter, which the format names; the caller also warns. With no
 * channels, it is a loss of the whole file's. */
EQ_PRINTF(3) void eq_import_lose(eq_importer *importer, uint64_t channels, const char *format, ...);

/* Whether one of the importer's current channels has as many bands as it can take. */
bool eq_import_is_full(const eq_importer *importer);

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
