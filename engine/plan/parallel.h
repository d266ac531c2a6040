/* The parallel structure: a channel as a sum of branches and a few FIR taps. */
#ifndef EQ_PARALLEL_H
#define EQ_PARALLEL_H

#include "engine/plan/plan.h"

/* A branch louder than the whole sum is only cancelled by others, and each 6 dB of that costs a bit
 * of every word. A section whose branch would be louder by more than this stays in series, ahead of
 * the sum. So does all but one of those that share their poles. */
#define EQ_MOST_CANCELLED_DB 24.0

eq_planner eq_plan_parallel;

#endif
