/* A worker renders each file of a batch. Only the process that started them prints. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "app/base/clock.h"
#include "app/base/outfile.h"
#include "app/base/process_pool.h"
#include "app/cli/batch.h"
#include "app/cli/progress.h"

/* How a worker's line starts. One with no mark comes from a codec, and counts as a warning. */
enum {
    MARK_PROGRESS = 1,
    MARK_WARNING,
    MARK_PRESET_WARNING,
    MARK_FAILURE,
};

static const double report_every_s = 0.05;

typedef struct told {
    struct told *earlier;
    char text[];
} told;

typedef struct {
    eq_batch_file *file;
} task;

typedef struct {
    const eq_render_settings *settings;
    task *tasks;
    size_t task_count, ended_count;
    double done_s, total_s;
    eq_progress progress;
    told *preset_warnings;
} run;

/* In the worker */

static void send_line(int mark, const char *text)
{
    eq_error line;
    eq_error_set(&line, "%s", text);
    for (char *at = line.text; (at = strchr(at, '\n'));) /* from a file's name */
        *at = '?';
    fprintf(stderr, "%c%s\n", mark, line.text);
}

static void send_warning(void *context, const char *text)
{
    (void)context;
    send_line(MARK_WARNING, text);
}

static void send_preset_warning(void *context, const char *text)
{
    (void)context;
    send_line(MARK_PRESET_WARNING, text);
}

static void send_progress(void *context, double done_s, double total_s)
{
    (void)total_s;
    double *due_at_s = context;
    if (eq_now_s() < *due_at_s)
        return;
    *due_at_s = eq_now_s() + report_every_s;
    fprintf(stderr, "%c%f\n", MARK_PROGRESS, done_s);
}

static void render(void *context, size_t index)
{
    const run *self = context;
    const eq_batch_file *file = self->tasks[index].file;
    eq_render_settings settings = *self->settings;
    settings.container = file->container;
    settings.preset_warner = &(eq_warner){send_preset_warning, NULL};

    double due_at_s = self->progress.is_wanted ? 0 : INFINITY;
    eq_render_observer observer = {{send_warning, &due_at_s}, send_progress};
    eq_error error;
    if (!eq_render_file(&settings, file->in, file->out, &observer, &error))
        send_line(MARK_FAILURE, error.text);
}

/* In the first process */

static void advance(run *self, eq_batch_file *file, double done_s)
{
    done_s = fmin(done_s, file->duration_s);
    self->done_s += done_s - file->done_s;
    file->done_s = done_s;
    eq_progress_show_files(&self->progress, self->total_s > 0 ? self->done_s / self->total_s : 0,
                           self->ended_count, self->task_count);
}

/* Remembers `text`. */
static bool is_news(told **latest, const char *text)
{
    for (const told *old = *latest; old; old = old->earlier)
        if (strcmp(old->text, text) == 0)
            return false;
    size_t size = strlen(text) + 1;
    told *news = malloc(sizeof *news + size);
    if (news) {
        news->earlier = *latest;
        memcpy(news->text, text, size);
        *latest = news;
    }
    return true;
}

static void hear(void *context, size_t index, const char *line)
{
    run *self = context;
    eq_batch_file *file = self->tasks[index].file;
    eq_warner console = eq_progress_warner(&self->progress);
    const char *text = line[0] >= MARK_PROGRESS && line[0] <= MARK_FAILURE ? line + 1 : line;
    if (line[0] == MARK_PROGRESS)
        advance(self, file, strtod(text, NULL));
    else if (line[0] == MARK_FAILURE)
        eq_batch_fail(file, text);
    else if (line[0] != MARK_PRESET_WARNING)
        eq_warn(&console, "%s", eq_batch_about(file, text).text);
    else if (is_news(&self->preset_warnings, text))
        eq_warn(&console, "%s", text);
}

static void end(void *context, size_t index, pid_t worker, const eq_error *fault)
{
    run *self = context;
    eq_batch_file *file = self->tasks[index].file;
    if (fault)
        eq_batch_fail(file, fault->text);
    if (fault && worker > 0)
        eq_outfile_remove_orphans(file->out, worker);
    self->ended_count++;
    advance(self, file, file->duration_s);
}

/* So that no core is left alone with a long file at the end. */
static int longest_first(const void *left, const void *right)
{
    const eq_batch_file *a = ((const task *)left)->file, *b = ((const task *)right)->file;
    if (a->duration_s != b->duration_s)
        return a->duration_s > b->duration_s ? -1 : 1;
    return (a > b) - (a < b);
}

bool eq_batch_run(eq_batch *batch, unsigned job_count, eq_error *error)
{
    run self = {.settings = batch->settings,
                .tasks = calloc(batch->file_count, sizeof *self.tasks),
                .progress = eq_progress_start()};
    if (!self.tasks)
        return eq_fail(error, "out of memory");
    for (eq_batch_file *file = batch->files; file < batch->files + batch->file_count; file++)
        if (eq_batch_is_due(file)) {
            self.tasks[self.task_count++].file = file;
            self.total_s += file->duration_s;
        }
    qsort(self.tasks, self.task_count, sizeof *self.tasks, longest_first);

    eq_process_pool_run(&(eq_task_list){self.task_count, &self, render, hear, end}, job_count);
    eq_progress_hide(&self.progress);
    for (told *old; (old = self.preset_warnings); free(old))
        self.preset_warnings = old->earlier;
    free(self.tasks);
    return true;
}
