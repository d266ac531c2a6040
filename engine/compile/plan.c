#include "engine/compile/plan.h"

#include <stdio.h>
#include <string.h>

#include "engine/kernel/arith.h"

static bool offers(const eq_arith *arith, bool is_warped)
{
    return arith->nodes && (!is_warped || arith->nodes->can_warp);
}

/* Another maker's device has no choice of arithmetic. */
static bool fail_lacking(const eq_target *target, bool is_warped, eq_error *error)
{
    char others[128] = "";
    for (size_t i = 0; !target->arith->format->device && i < eq_ariths.count; i++) {
        const eq_arith *other = eq_table_row(&eq_ariths, i);
        size_t used = strlen(others);
        if (offers(other, is_warped))
            snprintf(others + used, sizeof others - used, "%s%s", used ? ", " : ", or one of ",
                     other->id.name);
    }
    return eq_fail(error, "%s has no %s sections; use %s%s", target->arith->id.name,
                   is_warped ? "warped" : "parallel",
                   is_warped ? "warp = off" : "structure = cascade", others);
}

bool eq_check_structure(const eq_target *target, eq_error *error)
{
    if (target->structure->is_summed && !offers(target->arith, false))
        return fail_lacking(target, false, error);
    if (!eq_target_is_warped(target))
        return true;
    if (!offers(target->arith, true))
        return fail_lacking(target, true, error);
    const char *remedy = eq_dsp_remedy_name(&target->dsp);
    return !target->arith->format->is_simulated || !remedy ||
           eq_fail(error, "warped sections have no %s; switch that off, or use warp = off", remedy);
}

bool eq_plan_design(const eq_design *design, unsigned channel, const eq_target *target,
                    eq_plan_channel *plan, eq_error *error)
{
    eq_design_channel whole = design->channels[channel];
    double *first_gain = whole.count > 0 ? &whole.sections[0].pregain : &whole.final_gain;
    *first_gain *= eq_db_to_gain(design->preamp_db);
    const bool is_planned = target->structure->is_summed
                                ? eq_plan_parallel(&whole, design, target, plan, error)
                                : eq_plan_cascade(&whole, design, target, plan, error);
    return is_planned && eq_plan_warping(design, target, plan, error);
}
