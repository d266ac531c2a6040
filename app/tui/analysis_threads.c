#include "app/tui/analysis_threads.h"

#include <stdlib.h>
#include <sys/resource.h>

#include "app/base/worker_thread.h"

enum {
    NICENESS = 5
};

/* Long enough for a thread that is asleep to end. */
#define PATIENCE_S 0.02

/* A copy of all that the steps read. It belongs to one thread at a time. */
typedef struct {
    eq_preset preset;
    eq_compiled compiled;
    eq_analysis analysis;
    bool has_failed;
} job;

typedef struct {
    eq_worker worker;
    job *waiting, *finished; /* under the worker's lock */
} lane;

struct eq_analyst {
    lane *lanes[EQ_ANALYSIS_STEPS];
    unsigned long revision; /* the last that was started on */
    bool is_busy;
};

/* Puts `next` in a slot, and returns what was there. */
static job *exchange(lane *own, job **slot, job *next)
{
    eq_worker_lock(&own->worker);
    job *before = *slot;
    *slot = next;
    if (next)
        eq_worker_wake(&own->worker);
    eq_worker_unlock(&own->worker);
    return before;
}

/* NULL when it is time to stop. */
static job *await_job(lane *own)
{
    eq_worker *worker = &own->worker;
    job *next = NULL;
    eq_worker_lock(worker);
    while (!own->waiting && !worker->is_stopping)
        pthread_cond_wait(&worker->changed, &worker->lock);
    if (!worker->is_stopping) {
        next = own->waiting;
        own->waiting = NULL;
    }
    eq_worker_unlock(worker);
    return next;
}

/* Only Linux has a niceness for each thread. Elsewhere this would slow the screen as well. */
static void give_way(void)
{
#ifdef __linux__
    setpriority(PRIO_PROCESS, 0, getpriority(PRIO_PROCESS, 0) + NICENESS);
#endif
}

static void work(void *context)
{
    lane *own = context;
    give_way();
    for (job *next = await_job(own); next; next = await_job(own)) {
        eq_error error;
        next->has_failed =
            !eq_analysis_advance(&next->analysis, &next->compiled, &next->preset, &error);
        free(exchange(own, &own->finished, next));
    }
}

static void release(void *context)
{
    lane *own = context;
    free(own->waiting);
    free(own->finished);
    free(own);
}

static lane *start_lane(eq_error *error)
{
    lane *own = calloc(1, sizeof *own);
    if (own ? eq_worker_start(&own->worker, work, release, own, error)
            : eq_fail(error, "out of memory"))
        return own;
    free(own);
    return NULL;
}

eq_analyst *eq_analyst_new(eq_error *error)
{
    eq_analyst *analyst = calloc(1, sizeof *analyst);
    bool ok = analyst || eq_fail(error, "out of memory");
    for (size_t i = 0; ok && i < EQ_ANALYSIS_STEPS; i++) {
        analyst->lanes[i] = start_lane(error);
        ok = analyst->lanes[i] != NULL;
    }
    if (ok)
        return analyst;
    eq_analyst_free(analyst);
    return NULL;
}

void eq_analyst_free(eq_analyst *analyst)
{
    for (size_t i = 0; analyst && i < EQ_ANALYSIS_STEPS && analyst->lanes[i]; i++)
        eq_worker_stop(&analyst->lanes[i]->worker, PATIENCE_S);
    free(analyst);
}

/* Publishes what the job holds, and sends it on to its next step. NULL stands for a failed one. */
static void pass_on(eq_analyst *analyst, job *current, eq_editor *editor)
{
    bool is_sound = current && !current->has_failed;
    if (is_sound)
        editor->analysis = current->analysis;
    else
        eq_message_add(&editor->message, EQ_TONE_ERROR, "cannot check the design: out of memory");

    analyst->is_busy = is_sound && current->analysis.steps_taken < EQ_ANALYSIS_STEPS;
    if (analyst->is_busy) {
        lane *next = analyst->lanes[current->analysis.steps_taken];
        current = exchange(next, &next->waiting, current);
    }
    free(current);
}

static void start_job(eq_analyst *analyst, eq_editor *editor)
{
    for (size_t i = 0; i < EQ_ANALYSIS_STEPS; i++)
        free(exchange(analyst->lanes[i], &analyst->lanes[i]->waiting, NULL));

    job *fresh = calloc(1, sizeof *fresh);
    if (fresh) {
        fresh->preset = editor->document->preset;
        fresh->compiled = *editor->built;
        fresh->analysis.revision = editor->revision;
    }
    analyst->revision = editor->revision;
    pass_on(analyst, fresh, editor);
}

bool eq_analyst_poll(eq_analyst *analyst, eq_editor *editor)
{
    bool has_news = analyst->revision != editor->revision;
    if (has_news)
        start_job(analyst, editor);
    for (size_t i = 0; i < EQ_ANALYSIS_STEPS; i++) {
        job *done = exchange(analyst->lanes[i], &analyst->lanes[i]->finished, NULL);
        if (done && done->analysis.revision == editor->revision) {
            pass_on(analyst, done, editor);
            has_news = true;
        } else {
            free(done);
        }
    }
    return has_news;
}

bool eq_analyst_is_busy(const eq_analyst *analyst)
{
    return analyst->is_busy;
}
