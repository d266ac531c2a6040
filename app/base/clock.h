/* Clocks in seconds, for timeouts and for measuring how long things take. */
#ifndef APP_BASE_CLOCK_H
#define APP_BASE_CLOCK_H

#include <time.h>

static inline double eq_seconds_of(struct timespec time)
{
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static inline double eq_clock_s(clockid_t clock)
{
    struct timespec now = {0};
    clock_gettime(clock, &now);
    return eq_seconds_of(now);
}

/* Seconds since an arbitrary start. The result never decreases. */
static inline double eq_now_s(void)
{
    return eq_clock_s(CLOCK_MONOTONIC);
}

#endif
