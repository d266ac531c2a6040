/* Where a document came from: enough to tell whether that has changed, and to read it again. */
#ifndef APP_FORMAT_PROVENANCE_H
#define APP_FORMAT_PROVENANCE_H

#include "app/format/read_options.h"
#include "app/format/text/decode.h"
#include "engine/model/target.h"

typedef struct {
    char *path;
    uint64_t digest; /* of the bytes that were read; 0 if none could be */
    bool is_included;
} eq_provenance_file;

/* All zero is no file. */
typedef struct {
    eq_provenance_file *files; /* the preset's own comes first */
    size_t count;
    eq_read_options options;

    /* As the file has them, before any option has changed them. */
    eq_target target;
    double preamp_db;
    bool preamp_auto;
} eq_provenance;

/* Frees the list of files, and empties it. */
void eq_provenance_clear(eq_provenance *provenance);

/* `bytes` is NULL for a file that could not be read. */
bool eq_provenance_add(eq_provenance *provenance, const char *path, const eq_bytes *bytes,
                       bool is_included, eq_error *error);

/* Replaces the files of `provenance`. */
bool eq_provenance_copy_files(eq_provenance *provenance, const eq_provenance *from,
                              eq_error *error);

/* Of the content of all the files together; 0 when there are none. */
uint64_t eq_provenance_digest(const eq_provenance *provenance);

/* Whether any of the files now holds something else. Reads them, but never waits for one. */
bool eq_provenance_has_changed(const eq_provenance *provenance);

/* A file that a preset includes is part of it, and no export may replace it. */
bool eq_provenance_includes(const eq_provenance *provenance, const char *path);

#endif
