/* The files that a document was read from, each with a digest: enough to tell whether they have
 * changed, and to read them again. */
#ifndef APP_FORMAT_PROVENANCE_H
#define APP_FORMAT_PROVENANCE_H

#include "app/format/read_options.h"
#include "app/format/text/read_as_utf8.h"
#include "engine/model/preset.h"

typedef struct {
    char *path;
    uint64_t digest; /* of the bytes that were read; 0 if none could be */
    bool is_included;
} eq_provenance_file;

/* All zeros is a document that came from no file. */
typedef struct {
    eq_provenance_file *files; /* the main file first, then those that it includes */
    size_t count;
    eq_read_options options;

    /* The settings that options can override, as the file has them. */
    eq_target target;
    double preamp_db;
    bool preamp_auto;
    eq_knob knobs[EQ_MAX_KNOBS]; /* each with its whole scale, and its value at power-up */
    unsigned knob_count;
} eq_provenance;

void eq_provenance_record_settings(eq_provenance *provenance, const eq_preset *preset);

/* Frees and empties the list of files. */
void eq_provenance_clear(eq_provenance *provenance);

/* `bytes` is NULL for a file that could not be read. */
bool eq_provenance_add(eq_provenance *provenance, const char *path, const eq_bytes *bytes,
                       bool is_included, eq_error *error);

/* Replaces the list of files with a copy of the list in `from`. */
bool eq_provenance_copy_files(eq_provenance *provenance, const eq_provenance *from,
                              eq_error *error);

/* One digest for the content of all the files; 0 if there are none. */
uint64_t eq_provenance_digest(const eq_provenance *provenance);

/* Whether any file's content has changed. Reads the files, without ever blocking. */
bool eq_provenance_has_changed(const eq_provenance *provenance);

/* Whether `path` is a file that the preset includes, which no export may replace. */
bool eq_provenance_includes(const eq_provenance *provenance, const char *path);

#endif
