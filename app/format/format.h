/* The table of file formats. */
#ifndef EQ_FORMAT_H
#define EQ_FORMAT_H

#include <stdio.h>

#include "app/format/document.h"

/* What a writer is given. */
typedef struct {
    const eq_document *document;
    const eq_chain *chain; /* built for the preset's own target and channels */
} eq_export_job;

typedef struct {
    eq_choice id;
    const char *extensions; /* each with its dot, parted by spaces; the usual one first */
    bool is_binary;
    bool holds_words; /* if not, the writer does not look at the job's chain */
    bool (*write)(const eq_export_job *job, FILE *out, eq_error *error);
} eq_format;

extern const eq_table eq_formats;

/* The format that presets are saved in. */
const eq_format *eq_format_native(void);

/* The format that the extension of `path` stands for, or NULL with a message that lists them. */
const eq_format *eq_format_of_path(const char *path, eq_error *error);

/* Writes the document for its own target to `path` ("-" is standard output), whole or not at all.
 * Saving is exporting in the native format. The file that the document came from is never replaced
 * by another format. */
bool eq_export(const eq_document *document, const eq_format *format, const char *path,
               const eq_warner *warner, eq_error *error);

#endif
