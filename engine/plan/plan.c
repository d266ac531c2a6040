#include "engine/plan/plan.h"

#include "engine/arith.h"
#include "engine/plan/gain_fit.h"
#include "engine/plan/staging.h"

static const eq_staging stagings[] = {
    {{"auto", "neutral sections, cuts, then boosts"}, eq_stage_by_gain},
    {{"falling-q", "the sharpest section first"}, eq_stage_by_falling_q},
    {{"keep", "the preset's own order and gains"}, NULL},
};

const eq_table eq_stagings = EQ_TABLE("staging", stagings);

static const eq_structure structures[] = {
    {{"cascade", "sections in series"}},
};

const eq_table eq_structures = EQ_TABLE("structure", structures);

bool eq_plan_design(const eq_design *design, unsigned channel, const eq_target *target,
                    eq_plan_channel *plan, eq_error *error)
{
    eq_design_channel staged = design->channels[channel];
    double *first_gain = staged.count > 0 ? &staged.sections[0].pregain : &staged.final_gain;
    *first_gain *= eq_db_to_gain(design->preamp_db);

    if (target->staging->stage)
        target->staging->stage(&staged, design);
    return eq_fit_gains(&staged, target->arith->words, plan, error);
}
