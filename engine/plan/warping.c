#include "engine/plan/warping.h"

#include <math.h>

#include "engine/analysis/probes.h"

/* Warping is over twice the work, so it has to halve the noise. */
static const double least_benefit = 2;

eq_warped eq_warped_section(const eq_section *section, double lambda, double headroom_db)
{
    eq_biquad biquad = eq_biquad_scaled(&section->biquad, ldexp(section->pregain, -section->lift));
    return eq_warped_of(&biquad, lambda, eq_db_to_gain(-headroom_db));
}

/* How many times more noise the direct form makes, if every rounding adds the same. */
static double benefit_of(const eq_biquad *direct, const eq_warped *warped)
{
    const eq_biquad poles = {.b0 = 1, .a1 = direct->a1, .a2 = direct->a2};
    eq_probes probes;
    eq_probes_for(&poles, 1, (eq_probe_density){EQ_PROBE_RANGE, 0.3, 2, false}, &probes);

    double direct_power = 0, warped_power = 1;
    for (size_t i = 0; i < probes.count; i++) {
        const eq_angle angle = eq_probe_angle(probes.at[i]);
        const eq_range stretch = eq_probe_stretch(&probes, i);
        const eq_warped_paths paths = eq_warped_paths_at(warped, angle);
        direct_power += (stretch.max - stretch.min) * eq_biquad_power(&poles, angle);
        for (size_t k = 0; k < EQ_COUNT(paths.errors); k++)
            warped_power += (stretch.max - stretch.min) * eq_power_of(paths.errors[k]);
    }
    return direct_power / warped_power;
}

static double best_lambda(const eq_section *section, double headroom_db)
{
    const double lambda = eq_best_lambda(&section->biquad);
    const eq_warped warped = eq_warped_section(section, lambda, headroom_db);
    return benefit_of(&section->biquad, &warped) >= least_benefit ? lambda : 0;
}

void eq_plan_warping(const eq_design *design, const eq_target *target, eq_plan_channel *plan)
{
    for (eq_section *section = plan->sections; section < plan->sections + plan->count; section++)
        if (eq_biquad_has_poles(&section->biquad))
            section->lambda = target->warp.is_auto ? best_lambda(section, design->headroom_db)
                                                   : target->warp.lambda;
}
