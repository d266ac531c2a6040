#define _GNU_SOURCE /* for sched_getaffinity, where there is one */
#include "app/base/process_pool.h"

#include <errno.h>
#include <poll.h>
#include <sched.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "app/base/exit_signals.h"

typedef struct {
    _Atomic pid_t pid; /* 0 while the place is free */
    int fd;            /* the other end of its standard error */
    size_t task;
    size_t length;
    char line[sizeof(eq_error) + 16]; /* as far as it has come */
} worker;

/* The signal handler needs both. */
static worker workers[EQ_MAX_WORKERS];
static eq_exit_signal_handlers usual_handlers;

unsigned eq_core_count(void)
{
    long count = sysconf(_SC_NPROCESSORS_ONLN);
#ifdef CPU_COUNT
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0)
        count = CPU_COUNT(&allowed);
#endif
    return count < 1 ? 1 : count > EQ_MAX_WORKERS ? EQ_MAX_WORKERS : (unsigned)count;
}

/* Waits, so that the workers have cleaned up by the time that the prompt is back. */
static void pass_on(int signal_number)
{
    for (worker *w = workers; w < workers + EQ_MAX_WORKERS; w++)
        if (w->pid) {
            kill(w->pid, signal_number);
            kill(w->pid, SIGCONT);
        }
    for (worker *w = workers; w < workers + EQ_MAX_WORKERS; w++)
        if (w->pid)
            waitpid(w->pid, NULL, 0);
    eq_exit_signals_restore(&usual_handlers);
    raise(signal_number);
}

static _Noreturn void be_worker(const eq_task_list *work, size_t task, const int ends[2],
                                const sigset_t *mask)
{
    for (worker *w = workers; w < workers + EQ_MAX_WORKERS; w++)
        if (w->pid)
            close(w->fd);
    close(ends[0]);
    dup2(ends[1], STDERR_FILENO);
    eq_exit_signals_restore(&usual_handlers);
    eq_exit_signals_unblock(mask);
    work->run(work->context, task);
    _exit(0);
}

/* There must be a free place. */
static bool start(const eq_task_list *work, size_t task, eq_error *error)
{
    int ends[2];
    if (pipe(ends) != 0)
        return eq_fail(error, "cannot start a job: %s", strerror(errno));

    sigset_t mask = eq_exit_signals_block();
    pid_t pid = fork();
    if (pid == 0)
        be_worker(work, task, ends, &mask);
    if (pid > 0) {
        worker *place = workers;
        while (place->pid)
            place++;
        place->pid = pid;
        place->fd = ends[0];
        place->task = task;
    } else {
        eq_error_set(error, "cannot start a job: %s", strerror(errno));
        close(ends[0]);
    }
    close(ends[1]);
    eq_exit_signals_unblock(&mask);
    return pid > 0;
}

static void end_line(const eq_task_list *work, worker *from)
{
    from->line[from->length] = '\0';
    if (from->length > 0)
        work->on_line(work->context, from->task, from->line);
    from->length = 0;
}

/* Returns false once the worker has gone. */
static bool listen_to(const eq_task_list *work, worker *from)
{
    char bytes[4096];
    ssize_t count = read(from->fd, bytes, sizeof bytes);
    for (ssize_t i = 0; i < count; i++) {
        if (bytes[i] == '\n')
            end_line(work, from);
        else if (from->length + 1 < sizeof from->line)
            from->line[from->length++] = bytes[i];
    }
    return count > 0 || (count < 0 && errno == EINTR);
}

static void reap(const eq_task_list *work, worker *gone)
{
    end_line(work, gone);
    close(gone->fd);

    /* Held, or the handler could signal a number that is no longer ours. */
    sigset_t mask = eq_exit_signals_block();
    pid_t pid = atomic_exchange(&gone->pid, 0);
    int status = 0;
    waitpid(pid, &status, 0);
    eq_exit_signals_unblock(&mask);

    eq_error fault;
    if (WIFSIGNALED(status))
        eq_error_set(&fault, "its job was ended by a signal: %s", strsignal(WTERMSIG(status)));
    else
        eq_error_set(&fault, "its job ended with status %d", WEXITSTATUS(status));
    work->on_end(work->context, gone->task, pid, status ? &fault : NULL);
}

/* Waits for news from any worker. Returns how many have ended. */
static unsigned attend(const eq_task_list *work)
{
    struct pollfd polls[EQ_MAX_WORKERS];
    worker *polled[EQ_MAX_WORKERS];
    nfds_t count = 0;
    for (worker *w = workers; w < workers + EQ_MAX_WORKERS; w++)
        if (w->pid) {
            polled[count] = w;
            polls[count++] = (struct pollfd){.fd = w->fd, .events = POLLIN};
        }
    poll(polls, count, -1);

    unsigned ended = 0;
    for (nfds_t i = 0; i < count; i++)
        if (polls[i].revents && !listen_to(work, polled[i])) {
            reap(work, polled[i]);
            ended++;
        }
    return ended;
}

void eq_process_pool_run(const eq_task_list *work, unsigned worker_count)
{
    signal(SIGCHLD, SIG_DFL); /* if it came to us ignored, no status would be kept */
    sigset_t mask = eq_exit_signals_block();
    usual_handlers = eq_exit_signals_catch(pass_on);
    eq_exit_signals_unblock(&mask);

    unsigned running = 0;
    for (size_t next = 0; next < work->task_count || running > 0;) {
        eq_error fault;
        if (next < work->task_count && running < worker_count && start(work, next, &fault)) {
            next++;
            running++;
        } else if (running > 0) { /* which may also free the descriptor or process that we lack */
            running -= attend(work);
        } else {
            work->on_end(work->context, next++, -1, &fault);
        }
    }
    eq_exit_signals_restore(&usual_handlers);
}
