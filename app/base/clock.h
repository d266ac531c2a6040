/* The time, for measuring how long things take. */
#ifndef APP_BASE_CLOCK_H
#define APP_BASE_CLOCK_H

/* On a clock that never goes back, from no particular start. */
double eq_now_s(void);

#endif
