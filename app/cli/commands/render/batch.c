/* Runs a batch, with a worker process for each file. Workers send their progress and messages as
 * tagged lines, and only the parent process prints. */
#include "app/cli/commands/render/batch.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "app/base/clock.h"
#include "app/base/number.h"
#include "app/base/outfile.h"
#include "app/base/process_pool.h"
#include "app/cli/command.h"
#include "app/cli/confirm_overwrite.h"
#include "app/cli/console.h"

/* The first byte of a worker's line. A line with no tag comes from a codec, and counts as a
 * warning. */
enum {
    TAG_PROGRESS = 1,
    TAG_WARNING,
    TAG_PRESET_WARNING,
    TAG_FAILURE,
};

static const double progress_interval_s = 0.05;

/* A list of the warnings that have been printed. */
typedef struct warning_node {
    struct warning_node *next;
    char text[];
} warning_node;

typedef struct {
    eq_batch_file *file;
} task;

typedef struct {
    const eq_render_settings *settings;
    task *tasks;
    size_t task_count, finished_count;
    double done_s, total_s;
    eq_progress progress;
    warning_node *preset_warnings;
} batch_run;

/* Puts the input's name before `text`, unless it is there already. */
static eq_error file_message(const eq_batch_file *file, const char *text)
{
    eq_error message;
    eq_error_set(&message, "%s", text);
    size_t length = strlen(file->in);
    if (strncmp(text, file->in, length) != 0 || text[length] != ':')
        eq_error_prefix(&message, "%s", file->in);
    return message;
}

void eq_batch_fail(eq_batch_file *file, const char *cause)
{
    if (!file->has_failed)
        file->cause = strdup(file_message(file, cause).text);
    file->has_failed = true;
}

/* ---- In a worker ------------------------------------------------------------------------- */

static void send_line(int tag, const char *text)
{
    eq_error line;
    eq_error_set(&line, "%s", text);
    for (char *at = line.text; (at = strchr(at, '\n'));) /* from a file's name */
        *at = '?';
    fprintf(stderr, "%c%s\n", tag, line.text);
}

static void send_warning(void *context, const char *text)
{
    (void)context;
    send_line(TAG_WARNING, text);
}

static void send_preset_warning(void *context, const char *text)
{
    (void)context;
    send_line(TAG_PRESET_WARNING, text);
}

static void send_progress(void *context, double done_s, double total_s)
{
    (void)total_s;
    double *due_at_s = context;
    if (eq_now_s() < *due_at_s)
        return;
    *due_at_s = eq_now_s() + progress_interval_s;
    fprintf(stderr, "%c%f\n", TAG_PROGRESS, done_s);
}

static void render_in_worker(void *context, size_t index)
{
    const batch_run *self = context;
    const eq_batch_file *file = self->tasks[index].file;
    eq_render_settings settings = *self->settings;
    settings.container = file->container;
    settings.preset_warner = &(eq_warner){send_preset_warning, NULL};

    double due_at_s = self->progress.is_enabled ? 0 : INFINITY;
    eq_render_observer observer = {{send_warning, &due_at_s}, send_progress};
    eq_error error;
    if (!eq_render_file(&settings, file->in, file->out, &observer, &error))
        send_line(TAG_FAILURE, error.text);
}

/* ---- In the parent ----------------------------------------------------------------------- */

static void update_progress(batch_run *self, eq_batch_file *file, double done_s)
{
    done_s = fmin(done_s, file->duration_s);
    self->done_s += done_s - file->done_s;
    file->done_s = done_s;
    eq_progress_show_files(&self->progress, self->total_s > 0 ? self->done_s / self->total_s : 0,
                           self->finished_count, self->task_count);
}

/* Adds `text` to the list. Returns false if it was there already. */
static bool add_if_new(warning_node **list, const char *text)
{
    for (const warning_node *old = *list; old; old = old->next)
        if (strcmp(old->text, text) == 0)
            return false;
    size_t size = strlen(text) + 1;
    warning_node *added = malloc(sizeof *added + size);
    if (added) {
        added->next = *list;
        memcpy(added->text, text, size);
        *list = added;
    }
    return true;
}

static void on_worker_line(void *context, size_t index, const char *line)
{
    batch_run *self = context;
    eq_batch_file *file = self->tasks[index].file;
    eq_warner console = eq_progress_warner(&self->progress);
    const char *text = line[0] >= TAG_PROGRESS && line[0] <= TAG_FAILURE ? line + 1 : line;
    if (line[0] == TAG_PROGRESS)
        update_progress(self, file, strtod(text, NULL));
    else if (line[0] == TAG_FAILURE)
        eq_batch_fail(file, text);
    else if (line[0] != TAG_PRESET_WARNING)
        eq_warn(&console, "%s", file_message(file, text).text);
    else if (add_if_new(&self->preset_warnings, text))
        eq_warn(&console, "%s", text);
}

static void on_worker_end(void *context, size_t index, pid_t worker, const eq_error *fault)
{
    batch_run *self = context;
    eq_batch_file *file = self->tasks[index].file;
    if (fault)
        eq_batch_fail(file, fault->text);
    if (fault && worker > 0)
        eq_outfile_remove_orphans(file->out, worker);
    self->finished_count++;
    update_progress(self, file, file->duration_s);
}

/* Long files start first, so that no core is left alone with one at the end. */
static int longest_first(const void *left, const void *right)
{
    const eq_batch_file *a = ((const task *)left)->file, *b = ((const task *)right)->file;
    if (a->duration_s != b->duration_s)
        return a->duration_s > b->duration_s ? -1 : 1;
    return (a > b) - (a < b);
}

static bool run_workers(eq_batch *batch, unsigned job_count, eq_error *error)
{
    batch_run self = {.settings = batch->settings,
                      .tasks = calloc(batch->file_count, sizeof *self.tasks),
                      .progress = eq_progress_start()};
    if (!self.tasks)
        return eq_fail(error, "out of memory");
    for (eq_batch_file *file = batch->files; file < batch->files + batch->file_count; file++)
        if (eq_batch_is_pending(file)) {
            self.tasks[self.task_count++].file = file;
            self.total_s += file->duration_s;
        }
    qsort(self.tasks, self.task_count, sizeof *self.tasks, longest_first);

    eq_process_pool_run(
        &(eq_task_list){self.task_count, &self, render_in_worker, on_worker_line, on_worker_end},
        job_count);
    eq_progress_hide(&self.progress);
    for (warning_node *old; (old = self.preset_warnings); free(old))
        self.preset_warnings = old->next;
    free(self.tasks);
    return true;
}

static int list_failures(const eq_batch *batch)
{
    size_t failed = 0, tried = 0;
    for (const eq_batch_file *file = batch->files; file < batch->files + batch->file_count;
         file++) {
        failed += file->has_failed;
        tried += file->has_failed || file->out;
    }
    if (failed == 0)
        return EQ_EXIT_DONE;

    eq_console_note("%zu of %zu file%s failed:", failed, tried, eq_plural(tried));
    for (const eq_batch_file *file = batch->files; file < batch->files + batch->file_count; file++)
        if (file->has_failed)
            eq_console_note("%s", file->cause ? file->cause : file->in);
    return EQ_EXIT_ERROR;
}

/* Clashes are found first, so that a batch that cannot run asks nothing. */
static bool confirm_outputs(eq_batch *batch, eq_error *error)
{
    if (!eq_batch_check_clashes(batch, true, error))
        return false;
    const char **outputs = eq_alloc(batch->file_count * sizeof *outputs, error);
    if (!outputs)
        return false;
    size_t count = 0;
    for (size_t i = 0; i < batch->file_count; i++)
        if (eq_batch_is_pending(&batch->files[i]))
            outputs[count++] = batch->files[i].out;
    const bool is_confirmed = eq_confirm_batch_overwrite(outputs, count, error);
    free(outputs);
    return is_confirmed;
}

int eq_render_batch(const eq_render_settings *settings, char *const *paths, size_t path_count,
                    const char *folder, unsigned job_count, bool asks_first)
{
    eq_error error = {"out of memory"};
    eq_batch batch = {settings, folder, calloc(path_count, sizeof *batch.files), path_count};
    if (!batch.files)
        return eq_console_fail(&error);
    for (size_t i = 0; i < path_count; i++)
        batch.files[i].in = paths[i];

    bool has_run =
        eq_batch_plan(&batch, &error) && (!asks_first || confirm_outputs(&batch, &error)) &&
        eq_batch_check_clashes(&batch, false, &error) && run_workers(&batch, job_count, &error);
    int status = has_run ? list_failures(&batch) : eq_console_fail(&error);
    for (size_t i = 0; i < path_count; i++) {
        free(batch.files[i].out);
        free(batch.files[i].cause);
    }
    free(batch.files);
    return status;
}
