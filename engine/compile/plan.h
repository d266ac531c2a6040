/* The realisation, still in doubles: which sections run in which order, and where the gain goes.
 * A plan never changes the overall response. */
#ifndef ENGINE_COMPILE_PLAN_H
#define ENGINE_COMPILE_PLAN_H

#include "engine/compile/design.h"
#include "engine/filter/warped.h"

/* Every pre-gain is in (0, 1], and every numerator fits the arithmetic's words. */
typedef struct {
    size_t count;
    eq_section sections[EQ_MAX_SECTIONS];
} eq_plan_channel;

typedef struct {
    eq_plan_channel channels[EQ_MAX_CHANNELS];
} eq_plan;

/* Fails, and names what there is, for a structure or a warping that the arithmetic does not have.
 */
bool eq_check_structure(const eq_target *target, eq_error *error);

bool eq_plan_design(const eq_design *design, unsigned channel, const eq_target *target,
                    eq_plan_channel *plan, eq_error *error);

/* ---- The steps of eq_plan_design --------------------------------------------------------- */

/* Plans one structure. `channel` has the preamp among its gains. */
typedef bool eq_planner(const eq_design_channel *channel, const eq_design *design,
                        const eq_target *target, eq_plan_channel *plan, eq_error *error);

eq_planner eq_plan_cascade;

/* A branch louder than the whole sum is only cancelled by others, and each 6 dB of that costs a bit
 * of every word. A section whose branch would be louder by more than this stays in series, ahead of
 * the sum. So does all but one of those that share their poles. */
#define EQ_MOST_CANCELLED_DB 24.0

eq_planner eq_plan_parallel;

/* Sets each section's lambda as the target asks. Fails for a lambda so far from a section's best
 * that not even doubles would hold the result. */
bool eq_plan_warping(const eq_design *design, const eq_target *target, eq_plan_channel *plan,
                     eq_error *error);

/* The section warped by `lambda`, less its lift, with the preset's headroom kept inside it. */
eq_warped eq_warped_section(const eq_section *section, double lambda, double headroom_db);

#endif
