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
    _Atomic pid_t pid; /* 0 while the slot is free */
    int fd;            /* reads the worker's standard error */
    size_t task;
    size_t length;
    char line[sizeof(eq_error) + 16]; /* the line that is being received */
} worker;

/* Global, for the signal handler. */
static worker workers[EQ_MAX_WORKERS];
static eq_exit_signal_handlers saved_handlers;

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

/* Waits for the workers, so that they have cleaned up before the shell's prompt returns. */
static void forward_signal(int signal_number)
{
    for (worker *w = workers; w < workers + EQ_MAX_WORKERS; w++)
        if (w->pid) {
            kill(w->pid, signal_number);
            kill(w->pid, SIGCONT);
        }
    for (worker *w = workers; w < workers + EQ_MAX_WORKERS; w++)
        if (w->pid)
            waitpid(w->pid, NULL, 0);
    eq_exit_signals_restore(&saved_handlers);
    raise(signal_number);
}

static _Noreturn void run_worker(const eq_task_list *tasks, size_t task, const int pipe_fds[2],
                                 const sigset_t *mask)
{
    for (worker *w = workers; w < workers + EQ_MAX_WORKERS; w++)
        if (w->pid)
            close(w->fd);
    close(pipe_fds[0]);
    dup2(pipe_fds[1], STDERR_FILENO);
    eq_exit_signals_restore(&saved_handlers);
    eq_exit_signals_unblock(mask);
    tasks->run(tasks->context, task);
    _exit(0);
}

/* There must be a free slot in `workers`. */
static bool start_worker(const eq_task_list *tasks, size_t task, eq_error *error)
{
    int pipe_fds[2];
    if (pipe(pipe_fds) != 0)
        return eq_fail(error, "cannot start a job: %s", strerror(errno));

    sigset_t mask = eq_exit_signals_block();
    pid_t pid = fork();
    if (pid == 0)
        run_worker(tasks, task, pipe_fds, &mask);
    if (pid > 0) {
        worker *slot = workers;
        while (slot->pid)
            slot++;
        slot->pid = pid;
        slot->fd = pipe_fds[0];
        slot->task = task;
    } else {
        eq_error_set(error, "cannot start a job: %s", strerror(errno));
        close(pipe_fds[0]);
    }
    close(pipe_fds[1]);
    eq_exit_signals_unblock(&mask);
    return pid > 0;
}

static void flush_line(const eq_task_list *tasks, worker *from)
{
    from->line[from->length] = '\0';
    if (from->length > 0)
        tasks->on_line(tasks->context, from->task, from->line);
    from->length = 0;
}

/* Returns false once the worker has closed its standard error. */
static bool read_worker(const eq_task_list *tasks, worker *from)
{
    char bytes[4096];
    ssize_t count = read(from->fd, bytes, sizeof bytes);
    for (ssize_t i = 0; i < count; i++) {
        if (bytes[i] == '\n')
            flush_line(tasks, from);
        else if (from->length + 1 < sizeof from->line)
            from->line[from->length++] = bytes[i];
    }
    return count > 0 || (count < 0 && errno == EINTR);
}

static void reap(const eq_task_list *tasks, worker *ended)
{
    flush_line(tasks, ended);
    close(ended->fd);

    /* Signals are blocked, or the handler could signal a process ID that has been reused. */
    sigset_t mask = eq_exit_signals_block();
    pid_t pid = atomic_exchange(&ended->pid, 0);
    int status = 0;
    waitpid(pid, &status, 0);
    eq_exit_signals_unblock(&mask);

    eq_error failure;
    if (WIFSIGNALED(status))
        eq_error_set(&failure, "its job was ended by a signal: %s", strsignal(WTERMSIG(status)));
    else
        eq_error_set(&failure, "its job ended with status %d", WEXITSTATUS(status));
    tasks->on_end(tasks->context, ended->task, pid, status ? &failure : NULL);
}

/* Waits until any worker writes or ends. Returns how many workers have ended. */
static unsigned poll_workers(const eq_task_list *tasks)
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
        if (polls[i].revents && !read_worker(tasks, polled[i])) {
            reap(tasks, polled[i]);
            ended++;
        }
    return ended;
}

void eq_process_pool_run(const eq_task_list *tasks, unsigned worker_count)
{
    signal(SIGCHLD, SIG_DFL); /* if SIGCHLD was inherited as ignored, exit statuses are lost */
    sigset_t mask = eq_exit_signals_block();
    saved_handlers = eq_exit_signals_catch(forward_signal);
    eq_exit_signals_unblock(&mask);

    unsigned running = 0;
    for (size_t next = 0; next < tasks->task_count || running > 0;) {
        eq_error failure;
        if (next < tasks->task_count && running < worker_count &&
            start_worker(tasks, next, &failure)) {
            next++;
            running++;
        } else if (running > 0) { /* if a start failed, waiting may free a descriptor or process */
            running -= poll_workers(tasks);
        } else {
            tasks->on_end(tasks->context, next++, -1, &failure);
        }
    }
    eq_exit_signals_restore(&saved_handlers);
}
