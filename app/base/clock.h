/* The monotonic clock, for timeouts and for measuring how long things take. */
#ifndef APP_BASE_CLOCK_H
#define APP_BASE_CLOCK_H

#include <time.h>

/* Seconds since an arbitrary start. The result never decreases. */
static inline double eq_now_s(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

#endif
