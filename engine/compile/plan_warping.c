/* Plans which sections are warped, and by how much. */
#include "engine/compile/plan.h"

#include <math.h>

#include "engine/filter/freq_grid.h"
#include "engine/filter/response.h"

/* Warping is over twice the work, so it has to halve the noise. */
static const double least_benefit = 2;

/* The branch of a flat band holds only the rounding of doubles. */
static const double silent_branch_db = -200;

/* 150 dB, which leaves a double's roundings under -160 dBFS. */
static const double most_noise_gain = 1e15;

eq_warped eq_warped_section(const eq_section *section, double lambda, double headroom_db)
{
    eq_biquad biquad = eq_biquad_scaled(&section->biquad, ldexp(section->pregain, -section->lift));
    return eq_warped_of(&biquad, lambda, eq_db_to_gain(-headroom_db));
}

/* From the roundings in a section's loop to its output, as powers, if each adds the same. */
typedef struct {
    double direct, warped;
} noise_gains;

static noise_gains noise_gains_of(const eq_section *section, double lambda, double headroom_db)
{
    const eq_warped warped = eq_warped_section(section, lambda, headroom_db);
    const eq_biquad poles = eq_biquad_feedback(&section->biquad);
    eq_freq_grid probes;
    eq_freq_grid_for(&poles, 1, (eq_freq_grid_spec){EQ_LOG_OMEGA_RANGE, 0.3, 2, false}, &probes);

    noise_gains gains = {0, 0};
    for (size_t i = 0; i < probes.count; i++) {
        const eq_angle angle = eq_log_omega_to_angle(probes.at[i]);
        const eq_range stretch = eq_freq_grid_bin(&probes, i);
        const eq_warped_paths paths = eq_warped_paths_at(&warped, angle);
        gains.direct += (stretch.max - stretch.min) * eq_biquad_power(&poles, angle);
        for (size_t k = 0; k < EQ_COUNT(paths.errors); k++)
            gains.warped += (stretch.max - stretch.min) * eq_power_of(paths.errors[k]);
    }
    return gains;
}

/* A warped section also rounds its output. A silent branch makes no noise to begin with. */
static double best_lambda(const eq_section *section, double headroom_db)
{
    if (section->join == EQ_JOIN_BRANCH && eq_biquad_peak_db(&section->biquad) < silent_branch_db)
        return 0;
    const double lambda = eq_best_lambda(&section->biquad);
    const noise_gains gains = noise_gains_of(section, lambda, headroom_db);
    return gains.direct >= least_benefit * (gains.warped + 1) ? lambda : 0;
}

static bool check_lambda(const eq_section *section, double headroom_db, eq_error *error)
{
    const noise_gains gains = noise_gains_of(section, section->lambda, headroom_db);
    const double peak = section->pregain * eq_db_to_gain(eq_biquad_peak_db(&section->biquad));
    const double level = fmax(peak, 1);
    return gains.warped <= fmax(most_noise_gain, gains.direct) * level * level ||
           eq_fail(error,
                   "band %d: warped by %.6g, it is too badly conditioned even for doubles; its "
                   "best lambda is %.4f, so use warp = auto",
                   section->band + 1, section->lambda, eq_best_lambda(&section->biquad));
}

bool eq_plan_warping(const eq_design *design, const eq_target *target, eq_plan_channel *plan,
                     eq_error *error)
{
    for (eq_section *section = plan->sections; section < plan->sections + plan->count; section++) {
        if (!eq_biquad_has_poles(&section->biquad))
            continue;
        section->lambda =
            target->warp.is_auto ? best_lambda(section, design->headroom_db) : target->warp.lambda;
        if (target->warp.lambda != 0 && !check_lambda(section, design->headroom_db, error))
            return false;
    }
    return true;
}
