/* The table of file formats. */
#ifndef APP_FORMAT_FORMAT_H
#define APP_FORMAT_FORMAT_H

#include <stdio.h>

#include "app/format/document.h"

/* What a reader is given. */
typedef struct {
    const char *name; /* of the file, for messages */
    const char *bytes;
    size_t size;
    char *text; /* the bytes decoded, for the reader to cut up; NULL if they are not text */
    const eq_warner *warner;
    const char *path; /* NULL when it came from no file */
    eq_read_options options;
} eq_input;

/* All zeros asks for the defaults. */
typedef struct {
    bool is_forced; /* a firmware format is written even for a faulty design */
    bool has_address;
    uint32_t address;   /* of a blob in flash */
    const char *symbol; /* what the names in C source start with */
} eq_export_options;

/* What a writer is given. */
typedef struct {
    const eq_document *document;
    const eq_compiled *compiled; /* built for the preset's own target and channels */
    eq_export_options options;
    const eq_warner *warner; /* for what the format loses */
} eq_export_job;

/* Stands near the start of an export that has room for it. */
#define EQ_EXPORT_MARK "Exported by eqlab"

enum {
    EQ_FORMAT_IS_BINARY = 1 << 0,
    EQ_FORMAT_HOLDS_WORDS = 1 << 1, /* if not, it holds bands, and its job has no chain */
    EQ_FORMAT_HAS_ADDRESS = 1 << 2,
    EQ_FORMAT_HAS_SYMBOL = 1 << 3,
    EQ_FORMAT_IS_FIRMWARE = 1 << 4, /* it ends up on a board, so it must pass the verdict */
    EQ_FORMAT_IS_LAYOUT = 1 << 5, /* its row of eq_device_ariths replaces the preset's arithmetic */
    EQ_FORMAT_IS_SERIES = 1 << 6, /* it holds the design as a cascade, whatever the structure */
    EQ_FORMAT_HAS_SHELF_READINGS = 1 << 7, /* it is read as eq_read_options' shelf says */
    EQ_FORMAT_IS_IDEAL =
        1 << 8, /* it holds a preset's design in doubles, whatever the arithmetic */
};

struct eq_format {
    eq_choice id;
    const char *extensions; /* each with its dot, parted by spaces; the usual one first */
    unsigned traits;
    bool (*write)(const eq_export_job *job, FILE *out, eq_error *error);

    /* NULL for a format that is only written. `read` names the file in its errors. */
    bool (*recognises)(const eq_input *input);
    bool (*read)(const eq_input *input, eq_document *document, eq_error *error);
};

extern const eq_table eq_formats;

/* The format that presets are saved in. */
const eq_format *eq_format_native(void);

/* The format that the content of `input` shows. Text of no other kind is taken for the native one.
 * NULL for binary data that is not eqlab's. */
const eq_format *eq_format_of_input(const eq_input *input);

/* The format that the extension of `path` stands for, or NULL with a message that lists them. */
const eq_format *eq_format_of_path(const char *path, eq_error *error);

typedef enum {
    EQ_EXPORT_FAILED,
    EQ_EXPORT_REFUSED, /* the design is faulty */
    EQ_EXPORT_DONE,
} eq_export_result;

/* Writes the document for its own target to `path` ("-" is standard output), whole or not at all.
 * Saving is exporting in the native format. The file that the document came from is replaced only
 * by saving: an imported one holds more than was read. For a firmware format, the verdict's
 * findings go to `warner`, but for the fault that a refusal gives in `error`. */
eq_export_result eq_export(const eq_document *document, const eq_format *format, const char *path,
                           eq_export_options options, const eq_warner *warner, eq_error *error);

#endif
