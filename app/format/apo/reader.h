/* Private: what the parts of the Equalizer APO reader share. */
#ifndef APP_FORMAT_APO_READER_H
#define APP_FORMAT_APO_READER_H

#include "app/format/import.h"
#include "app/format/text.h"

/* Between the words of a line. APO itself takes only the first two. */
#define EQ_APO_GAPS " \t,;"

enum {
    EQ_APO_MAX_DEPTH = 16
};

typedef struct {
    eq_importer import;
    eq_document *document;

    const char *paths[EQ_APO_MAX_DEPTH + 1]; /* of the open files; the first may be NULL */
    unsigned depth;
    unsigned include_count;
    size_t total_bytes;
    bool is_error_placed; /* the error already starts with FILE:LINE */

    bool is_past_title; /* of the file being read */
    unsigned if_depth;
    unsigned skipped_depth; /* of the If whose later branches are being skipped, or 0 */
    unsigned copy_count;
    unsigned named_channels; /* one bit each */
    bool is_full;            /* of bands, so muted ones are no longer kept */
    bool has_told_case, has_told_shelf;
} eq_apo_reader;

/* Handles what follows a command's colon, and may cut it up. */
typedef bool eq_apo_handler(eq_apo_reader *r, char *value, eq_error *error);

eq_apo_handler eq_apo_filter, eq_apo_preamp;              /* filter.c */
eq_apo_handler eq_apo_channel, eq_apo_copy, eq_apo_delay; /* routing.c */
eq_apo_handler eq_apo_include;                            /* include.c */

/* What follows IIR on a filter line. */
bool eq_apo_iir(eq_apo_reader *r, char *text, bool enabled, eq_error *error);

/* Reads the lines of the input or of an included file. */
bool eq_apo_read_text(eq_apo_reader *r, eq_lines lines, eq_error *error);

/* Once all is read: a delay on all channels does not make a stereo preset one of eight. */
void eq_apo_trim_routes(eq_apo_reader *r);

/* Says once that a word is read although APO would not know it in this letter case. */
void eq_apo_check_case(eq_apo_reader *r, const char *typed, const char *proper);

#endif
