/* Rendering many files into a folder. The whole batch is planned and checked before any file is
 * rendered. A step records a file's failure in that file; returning false stops the batch. */
#ifndef APP_CLI_COMMANDS_RENDER_BATCH_H
#define APP_CLI_COMMANDS_RENDER_BATCH_H

#include "app/cli/commands/render/render.h"

typedef struct {
    const char *in;
    char *out; /* NULL if the file is not to be rendered */
    const eq_container *container;
    double duration_s; /* at least 0, and a guess where the file does not say */
    double done_s;
    bool has_failed;
    char *cause; /* of the failure; NULL if there was no memory for it */
} eq_batch_file;

typedef struct {
    const eq_render_settings *settings;
    const char *folder;
    eq_batch_file *files; /* in the user's order */
    size_t file_count;
} eq_batch;

/* Reads each file's header, and chooses the type and the name of its output. */
bool eq_batch_plan(eq_batch *batch, eq_error *error);

/* Fails if an output would overwrite an input, the preset or another output, and prints each such
 * clash. Otherwise it creates the folders, unless this is a dry run. */
bool eq_batch_check_clashes(eq_batch *batch, bool is_dry_run, eq_error *error);

/* Marks the file as failed. Only the first cause is kept. */
void eq_batch_fail(eq_batch_file *file, const char *cause);

static inline bool eq_batch_is_pending(const eq_batch_file *file)
{
    return file->out && !file->has_failed;
}

#endif
