/* Runs numbered tasks that only compute, on a thread for each core. */
#ifndef APP_BASE_PARALLEL_TASKS_H
#define APP_BASE_PARALLEL_TASKS_H

#include "engine/analysis/scheduler.h"

/* A `run_tasks` for an eq_scheduler. The caller's thread takes part, so the tasks run even if no
 * other thread can be started. */
bool eq_run_tasks_in_parallel(eq_task *task, void *context, size_t count);

#endif
