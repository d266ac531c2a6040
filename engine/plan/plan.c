#include "engine/plan/plan.h"

#include <stdio.h>
#include <string.h>

#include "engine/arith.h"
#include "engine/plan/gain_fit.h"
#include "engine/plan/parallel.h"
#include "engine/plan/staging.h"
#include "engine/plan/warping.h"

static const eq_staging stagings[] = {
    {{"auto", "neutral sections, cuts, then boosts"}, eq_stage_by_gain},
    {{"falling-q", "the sharpest section first"}, eq_stage_by_falling_q},
    {{"keep", "the preset's own order and gains"}, NULL},
};

const eq_table eq_stagings = EQ_TABLE("staging", stagings);

static const eq_structure structures[] = {
    {{"cascade", "sections in series"}, eq_plan_cascade, false},
    {{"parallel", "sections side by side, and summed"}, eq_plan_parallel, true},
};

const eq_table eq_structures = EQ_TABLE("structure", structures);

const eq_structure *eq_structure_of(bool is_summed)
{
    return &structures[is_summed];
}

static bool offers(const eq_arith *arith, bool is_warped)
{
    return arith->nodes && (!is_warped || arith->nodes->can_warp);
}

/* Another maker's device has no choice of arithmetic. */
static bool fail_lacking(const eq_target *target, bool is_warped, eq_error *error)
{
    char others[128] = "";
    for (size_t i = 0; !target->arith->words->device && i < eq_ariths.count; i++) {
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
    return !target->arith->words->is_simulated || !remedy ||
           eq_fail(error, "warped sections have no %s; switch that off, or use warp = off", remedy);
}

bool eq_plan_cascade(const eq_design_channel *channel, const eq_design *design,
                     const eq_target *target, eq_plan_channel *plan, eq_error *error)
{
    eq_design_channel staged = *channel;
    if (target->staging->stage)
        target->staging->stage(&staged, design);
    return eq_fit_gains(&staged, target->arith->words, plan, error);
}

bool eq_plan_design(const eq_design *design, unsigned channel, const eq_target *target,
                    eq_plan_channel *plan, eq_error *error)
{
    eq_design_channel whole = design->channels[channel];
    double *first_gain = whole.count > 0 ? &whole.sections[0].pregain : &whole.final_gain;
    *first_gain *= eq_db_to_gain(design->preamp_db);
    return target->structure->plan(&whole, design, target, plan, error) &&
           eq_plan_warping(design, target, plan, error);
}
