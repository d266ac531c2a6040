#include "app/base/parallel_tasks.h"

#include <stdatomic.h>

#include "app/base/process_pool.h"
#include "app/base/worker_thread.h"
#include "engine/base/limits.h"

typedef struct {
    eq_task *task;
    void *context;
    size_t count;
    atomic_size_t next;
    atomic_bool has_failed;
} task_queue;

static void *take_tasks(void *context)
{
    task_queue *queue = context;
    for (size_t i; (i = atomic_fetch_add(&queue->next, 1)) < queue->count;)
        if (!queue->task(queue->context, i))
            queue->has_failed = true;
    return NULL;
}

bool eq_run_tasks_in_parallel(eq_task *task, void *context, size_t count)
{
    task_queue queue = {.task = task, .context = context, .count = count};
    pthread_t helpers[EQ_MAX_CHANNELS - 1]; /* an analysis has a task for each channel */
    size_t started = 0;
    while (started < EQ_COUNT(helpers) && started + 1 < count && started + 1 < eq_core_count() &&
           eq_thread_create(&helpers[started], take_tasks, &queue) == 0)
        started++;
    take_tasks(&queue);
    while (started > 0)
        pthread_join(helpers[--started], NULL);
    return !queue.has_failed;
}
