#include "engine/analysis/branches.h"

#include <math.h>

#include "engine/filter/response.h"

typedef struct {
    eq_cascade planned, built;
    double rate_hz;
    eq_deviation *deviations;
} finder;

static void keep_worst(void *context, const eq_deviation_point *point)
{
    const finder *f = context;
    const eq_angle angle = point->angle;
    const double complex per_sum = 1 / eq_cascade_sum_at(&f->planned, angle);
    for (size_t k = eq_cascade_series_count(&f->planned); k < f->planned.count; k++) {
        double complex miss =
            eq_cascade_term_at(&f->built, k, angle) - eq_cascade_term_at(&f->planned, k, angle);
        double error_db = fmax(10 * log10(eq_power_of(1 + miss * per_sum)), EQ_SILENCE_DB);
        if (fabs(error_db) > fabs(f->deviations[k].error_db))
            f->deviations[k] =
                (eq_deviation){error_db, eq_log_omega_to_hz(point->probe, f->rate_hz)};
    }
}

void eq_branch_deviations(const eq_compiled *compiled, unsigned channel, eq_deviation *deviations)
{
    const eq_plan_channel *plan = &compiled->plan.channels[channel];
    finder f = {.planned.gain = 1, .rate_hz = compiled->image.rate_hz, .deviations = deviations};
    for (size_t i = 0; i < plan->count; i++) {
        eq_cascade_append(&f.planned, 1, &plan->sections[i].biquad, plan->sections[i].join);
        deviations[i] = (eq_deviation){0, EQ_AUDIBLE_HZ.min};
    }
    if (f.planned.summed_count == 0)
        return;

    eq_cascade ideal;
    eq_freq_grid probes;
    eq_image_cascade(&compiled->image, channel, &f.built);
    eq_design_cascade(&compiled->design, channel, &ideal);
    eq_freq_grid_for(ideal.biquads, ideal.count,
                     (eq_freq_grid_spec){EQ_LOG_OMEGA_RANGE, 0.08, 2, true}, &probes);
    eq_range range = {eq_hz_to_log_omega(EQ_AUDIBLE_HZ.min, f.rate_hz),
                      eq_hz_to_log_omega(EQ_AUDIBLE_HZ.max, f.rate_hz)};
    eq_deviation_visit_points(&ideal, &probes, range, keep_worst, &f);
}

double eq_branch_peak_db(const eq_cascade *built, size_t index, int lift)
{
    eq_cascade path = *built;
    path.count -= path.summed_count;
    path.summed_count = path.taps_count = 0;
    eq_cascade_append(&path, ldexp(1, -lift), &built->biquads[index], EQ_JOIN_SERIES);
    return eq_cascade_peak_db(&path);
}
