/* Rendering many files into a folder. A batch is planned whole, checked, and only then run. */
#ifndef APP_CLI_BATCH_H
#define APP_CLI_BATCH_H

#include "app/cli/render_job.h"

typedef struct {
    const char *in;
    char *out; /* NULL when it is not to be rendered */
    const eq_container *container;
    double duration_s; /* at least 0, and a guess where the file does not say */
    double done_s;
    bool has_failed;
    char *cause; /* of the failure; NULL if there was no memory for it */
} eq_batch_file;

typedef struct {
    const eq_render_settings *settings; /* with no container, each file keeps its type */
    const char *folder;
    eq_batch_file *files; /* in the user's order */
    size_t file_count;
} eq_batch;

/* Renders `paths` into `folder`, `job_count` at a time. Prints what there is to say, and returns
 * the exit status. */
int eq_render_batch(const eq_render_settings *settings, char *const *paths, size_t path_count,
                    const char *folder, unsigned job_count);

/* Its steps, in order. A fault of one file is noted in that file; false stops the batch. */

/* Reads each file's header, and chooses the type and the name of its output. */
bool eq_batch_plan(eq_batch *batch, eq_error *error);

/* Creates the folders, unless an output would overwrite an input, the preset or another output.
 * Prints each such clash. */
bool eq_batch_check(eq_batch *batch, eq_error *error);

bool eq_batch_run(eq_batch *batch, unsigned job_count, eq_error *error);

/* `text`, starting with the file's name. */
eq_error eq_batch_about(const eq_batch_file *file, const char *text);

/* The first cause stays. */
void eq_batch_fail(eq_batch_file *file, const char *cause);

static inline bool eq_batch_is_due(const eq_batch_file *file)
{
    return file->out && !file->has_failed;
}

#endif
