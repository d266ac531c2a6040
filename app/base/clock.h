/* The time, for measuring how long things take. */
#ifndef EQ_CLOCK_H
#define EQ_CLOCK_H

/* On a clock that never goes back, from no particular start. */
double eq_now_s(void);

#endif
