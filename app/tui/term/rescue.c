#include "app/tui/term/rescue.h"

#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <termios.h>
#include <unistd.h>

#include "app/base/quiet.h"
#include "engine/base/limits.h"

static const int fatal_signals[] = {SIGHUP,  SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGALRM,
                                    SIGXCPU, SIGILL, SIGABRT, SIGBUS,  SIGFPE,  SIGSEGV, SIGTRAP};

static struct {
    volatile sig_atomic_t is_armed;
    int input_fd, output_fd;
    bool has_modes;
    struct termios modes;
    char farewell[256];
    size_t farewell_length;
    struct sigaction former[EQ_COUNT(fatal_signals)];
} rescue;

static volatile sig_atomic_t real_stderr_fd = -1;

void eq_stderr_mute(void)
{
    real_stderr_fd = eq_quiet_begin();
}

void eq_stderr_restore(void)
{
    eq_quiet_end(real_stderr_fd);
    real_stderr_fd = -1;
}

/* Makes only calls that are safe in a signal handler. */
static void restore(void)
{
    if (!rescue.is_armed)
        return;
    rescue.is_armed = false;
    eq_stderr_restore();

    /* While the job is stopped the shell has the terminal, and has it as it should be. */
    pid_t owner = tcgetpgrp(rescue.input_fd);
    if (owner >= 0 && owner != getpgrp())
        return;
    if (rescue.has_modes)
        tcsetattr(rescue.input_fd, TCSANOW, &rescue.modes);
    ssize_t written = write(rescue.output_fd, rescue.farewell, rescue.farewell_length);
    (void)written;
}

static void hand_signals_back(void)
{
    for (size_t i = 0; i < EQ_COUNT(fatal_signals); i++)
        sigaction(fatal_signals[i], &rescue.former[i], NULL);
}

static void on_fatal_signal(int number)
{
    restore();
    hand_signals_back();
    raise(number);
}

/* So that the handler can run after a stack overflow too. */
static void provide_signal_stack(void)
{
    static char bytes[1 << 16];
    stack_t present;
    if (sigaltstack(NULL, &present) == 0 && (present.ss_flags & SS_DISABLE))
        sigaltstack(&(stack_t){.ss_sp = bytes, .ss_size = sizeof bytes}, NULL);
}

void eq_rescue_arm(int input_fd, int output_fd)
{
    static bool runs_at_exit;
    if (!runs_at_exit)
        runs_at_exit = atexit(restore) == 0;
    provide_signal_stack();

    rescue.input_fd = input_fd;
    rescue.output_fd = output_fd;
    rescue.has_modes = tcgetattr(input_fd, &rescue.modes) == 0;
    rescue.farewell_length = 0;
    rescue.is_armed = true;

    struct sigaction action = {.sa_handler = on_fatal_signal, .sa_flags = SA_ONSTACK};
    sigfillset(&action.sa_mask);
    for (size_t i = 0; i < EQ_COUNT(fatal_signals); i++) {
        sigaction(fatal_signals[i], NULL, &rescue.former[i]);
        if (rescue.former[i].sa_handler != SIG_IGN)
            sigaction(fatal_signals[i], &action, NULL);
    }
}

void eq_rescue_add_farewell(const char *text)
{
    size_t room = sizeof rescue.farewell - rescue.farewell_length;
    int length = snprintf(rescue.farewell + rescue.farewell_length, room, "%s", text ? text : "");
    if ((size_t)length < room)
        rescue.farewell_length += (size_t)length;
}

void eq_rescue_disarm(void)
{
    rescue.is_armed = false;
    hand_signals_back();
}
