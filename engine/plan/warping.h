/* Which sections are warped, and by how much. */
#ifndef EQ_WARPING_H
#define EQ_WARPING_H

#include "engine/plan/plan.h"

/* Sets each section's lambda as the target asks. Fails for a lambda so far from a section's best
 * that not even doubles would hold the result. */
bool eq_plan_warping(const eq_design *design, const eq_target *target, eq_plan_channel *plan,
                     eq_error *error);

/* The section warped by `lambda`, less its lift, with the preset's headroom kept inside it. */
eq_warped eq_warped_section(const eq_section *section, double lambda, double headroom_db);

#endif
