/* The plan: which sections run in which order, how they are joined, and where the gain goes. It is
 * still in doubles, and has the same overall response as the design. */
#ifndef ENGINE_COMPILE_PLAN_H
#define ENGINE_COMPILE_PLAN_H

#include "engine/compile/design.h"

/* Every pre-gain is in (0, 1], and every numerator fits the arithmetic's coefficient format. */
typedef struct {
    size_t count;
    eq_section sections[EQ_MAX_SECTIONS];
} eq_plan_channel;

typedef struct {
    eq_plan_channel channels[EQ_MAX_CHANNELS];
} eq_plan;

/* Fails if the target's arithmetic lacks its structure or warping, and lists those that do not. */
bool eq_check_structure(const eq_target *target, eq_error *error);

/* Plans one channel of a design for a target that has passed eq_check_structure. */
bool eq_plan_design(const eq_design *design, unsigned channel, const eq_target *target,
                    eq_plan_channel *plan, eq_error *error);

/* A section as it is stored, which is without its lift. If a knob moves it, this has the largest
 * coefficients of any position, so that grids that hold it hold them all. */
eq_scaled_biquad eq_planned_values(const eq_section *section, const eq_design *design);

/* The warped form of a section, without its lift. Its inner signals have `headroom_db` and the
 * section's extra headroom. */
eq_warped eq_warped_section(const eq_section *section, double lambda, double headroom_db);

/* Whether all of a channel's attenuation comes before its first section. Before a limiter it does
 * in any staging, since a section without it would clip a transient. */
static inline bool eq_attenuates_at_front(const eq_design_channel *channel, const eq_target *target)
{
    return channel->is_limited || eq_target_staging(target)->method == EQ_STAGING_FRONT;
}

/* The planners of the two structures, for eq_plan_design. `channel` includes the preamp. */
typedef bool eq_planner(const eq_design_channel *channel, const eq_design *design,
                        const eq_target *target, eq_plan_channel *plan, eq_error *error);

eq_planner eq_plan_cascade, eq_plan_parallel;

#endif
