/* Runs numbered tasks in parallel, each in a worker process.
 *
 * Not threads: libsndfile keeps the cause of a failed open in a global, its codecs print to
 * standard error, and a codec that crashes should fail only one file. */
#ifndef APP_BASE_PROCESS_POOL_H
#define APP_BASE_PROCESS_POOL_H

#include <stddef.h>
#include <sys/types.h>

#include "engine/base/error.h"

enum {
    EQ_MAX_WORKERS = 256
};

typedef struct {
    size_t task_count;
    void *context;

    /* Called in the worker, which reports by writing lines to standard error. */
    void (*run)(void *context, size_t task);

    /* Called in the parent process: `on_line` for each line, and `on_end` once for each task.
     * `failure` is NULL if `run` returned. `worker` is negative if no process could be started. */
    void (*on_line)(void *context, size_t task, const char *line);
    void (*on_end)(void *context, size_t task, pid_t worker, const eq_error *failure);
} eq_task_list;

/* The number of cores that this process may run on, from 1 to EQ_MAX_WORKERS. */
unsigned eq_core_count(void);

/* Starts the tasks in order, at most `worker_count` at a time, and returns when all have ended.
 * An exit signal is forwarded to the workers, and has its usual effect once they have ended.
 * The caller must have no other threads. */
void eq_process_pool_run(const eq_task_list *tasks, unsigned worker_count);

#endif
