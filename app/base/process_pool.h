/* Running numbered tasks side by side, each in a process of its own.
 *
 * Not threads: libsndfile keeps the cause of a failed open in a global, its codecs print to
 * standard error, and one that crashes should cost only its own file. */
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

    /* Called in the worker. It reports by writing lines to standard error. */
    void (*run)(void *context, size_t task);

    /* These are called in the caller's process: for each whole line, and once at a task's end.
     * `fault` is NULL if `run` returned, and `worker` is negative if none could be started. */
    void (*on_line)(void *context, size_t task, const char *line);
    void (*on_end)(void *context, size_t task, pid_t worker, const eq_error *fault);
} eq_task_list;

/* The cores that this process may run on, from 1 to EQ_MAX_WORKERS. */
unsigned eq_core_count(void);

/* Starts the tasks in order, at most `worker_count` at a time, and returns when all have ended.
 * An interrupt is passed on to the workers, and takes its usual course once they are gone.
 * The caller must have no other threads. */
void eq_process_pool_run(const eq_task_list *work, unsigned worker_count);

#endif
