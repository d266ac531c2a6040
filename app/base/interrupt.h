/* The signals that ask a program to end: SIGINT, SIGTERM, SIGHUP and SIGQUIT. */
#ifndef APP_BASE_INTERRUPT_H
#define APP_BASE_INTERRUPT_H

#include <signal.h>

enum {
    EQ_INTERRUPT_COUNT = 4
};

typedef struct {
    struct sigaction actions[EQ_INTERRUPT_COUNT];
} eq_interrupt_handlers;

/* Returns the handlers that were in place. A signal that is ignored, as under nohup, stays so. */
eq_interrupt_handlers eq_interrupts_catch(void (*handler)(int signal_number));

void eq_interrupts_restore(const eq_interrupt_handlers *handlers);

/* Makes them wait, in this thread, until the result is given to eq_interrupts_release. */
sigset_t eq_interrupts_hold(void);

void eq_interrupts_release(const sigset_t *before);

#endif
