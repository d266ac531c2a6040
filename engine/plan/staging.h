/* Ways to order a channel's sections and to spread its gain among them. */
#ifndef EQ_STAGING_H
#define EQ_STAGING_H

#include "engine/plan/plan.h"

/* The SP/DP paper's order: neutral sections, then cuts, then boosts by rising gain. */
eq_stager eq_stage_by_gain;

/* The sharpest section first, so that the others filter its noise. */
eq_stager eq_stage_by_falling_q;

#endif
