#include "engine/analysis/report.h"

#include <math.h>
#include <string.h>

#include "engine/filter/response.h"

/* ---- Levels and stability -------------------------------------------------------------------- */

/* The peak gain from the input to a summed section's own output, before its lift. */
static double branch_peak_db(const eq_cascade *built, size_t index, int lift)
{
    eq_cascade path = *built;
    path.count -= path.summed_count;
    path.summed_count = path.taps_count = 0;
    eq_cascade_append(&path, ldexp(1, -lift), &built->biquads[index], EQ_JOIN_SERIES);
    return eq_cascade_peak_db(&path);
}

static void find_levels(const eq_compiled *compiled, unsigned channel, eq_channel_report *report)
{
    eq_cascade built;
    eq_image_cascade(&compiled->image, channel, &built);
    eq_cascade series = {.gain = 1, .count = eq_cascade_series_count(&built)};
    for (size_t i = 0; i < series.count; i++)
        series.biquads[i] = eq_biquad_scaled(&built.biquads[i],
                                             eq_image_biquad(&compiled->image, channel, i).pregain);

    double peaks_db[EQ_MAX_SECTIONS];
    eq_cascade_stage_peaks_db(&series, peaks_db);
    for (size_t i = 0; i < built.count; i++)
        report->stages[i].peak_db =
            i < series.count
                ? peaks_db[i]
                : branch_peak_db(&built, i, eq_image_node(&compiled->image, channel, i).lift);
    if (built.count > 0)
        report->output_peak_db =
            built.summed_count > 0 ? eq_cascade_peak_db(&built) : peaks_db[built.count - 1];
}

/* A sum is silent only if every one of its sections is. */
static void describe_stages(const eq_compiled *compiled, const eq_preset *preset, unsigned channel,
                            eq_channel_report *report)
{
    const eq_plan_channel *plan = &compiled->plan.channels[channel];
    bool sum_has_signal = false;
    report->stage_count = plan->count;
    report->is_stable = true;
    for (size_t i = 0; i < plan->count; i++) {
        const eq_node node = eq_image_node(&compiled->image, channel, i);
        const eq_scaled_biquad values = eq_image_biquad(&compiled->image, channel, i);
        const bool is_zero = values.pregain * eq_biquad_max_b(&values.biquad) == 0;
        sum_has_signal |= node.join != EQ_JOIN_SERIES && !is_zero;
        eq_stage_report *stage = &report->stages[i];
        *stage = (eq_stage_report){
            .band = plan->sections[i].band,
            .join = node.join,
            .lambda = node.warped.lambda,
            .tuning = eq_as_built_of(compiled, preset, channel, i),
            .is_stable = eq_biquad_is_stable(&values.biquad),
            .is_silent =
                node.join == EQ_JOIN_SERIES ? is_zero : !sum_has_signal && i + 1 == plan->count,
        };
        report->is_stable &= stage->is_stable;
        report->is_silent |= stage->is_silent;
    }
    find_levels(compiled, channel, report);
}

/* ---- Response error -------------------------------------------------------------------------- */

typedef struct {
    eq_cascade planned, built;
    double rate_hz;
    eq_deviation *deviations;
} branch_scan;

static void keep_worst_of_branches(void *context, const eq_deviation_point *point)
{
    const branch_scan *scan = context;
    const eq_angle angle = point->angle;
    const double complex per_sum = 1 / eq_cascade_sum_at(&scan->planned, angle);
    for (size_t k = eq_cascade_series_count(&scan->planned); k < scan->planned.count; k++) {
        double complex error = eq_cascade_term_at(&scan->built, k, angle) -
                               eq_cascade_term_at(&scan->planned, k, angle);
        double error_db = fmax(10 * log10(eq_power_of(1 + error * per_sum)), EQ_SILENCE_DB);
        if (fabs(error_db) > fabs(scan->deviations[k].error_db))
            scan->deviations[k] =
                (eq_deviation){error_db, eq_log_omega_to_hz(point->log_omega, scan->rate_hz)};
    }
}

/* For each summed section, at its index: the worst response error if only it were quantized. */
static void find_branch_deviations(const eq_compiled *compiled, unsigned channel,
                                   eq_deviation *deviations)
{
    const eq_plan_channel *plan = &compiled->plan.channels[channel];
    branch_scan scan = {
        .planned.gain = 1, .rate_hz = compiled->image.rate_hz, .deviations = deviations};
    for (size_t i = 0; i < plan->count; i++) {
        eq_cascade_append(&scan.planned, 1, &plan->sections[i].biquad, plan->sections[i].join);
        deviations[i] = (eq_deviation){0, EQ_AUDIBLE_HZ.min};
    }
    if (scan.planned.summed_count == 0)
        return;

    eq_cascade ideal;
    eq_freq_grid grid;
    eq_image_cascade(&compiled->image, channel, &scan.built);
    eq_design_cascade(&compiled->design, channel, &ideal);
    eq_freq_grid_for(ideal.biquads, ideal.count,
                     (eq_freq_grid_spec){EQ_LOG_OMEGA_RANGE, 0.08, 2, true}, &grid);
    eq_range range = {eq_hz_to_log_omega(EQ_AUDIBLE_HZ.min, scan.rate_hz),
                      eq_hz_to_log_omega(EQ_AUDIBLE_HZ.max, scan.rate_hz)};
    eq_deviation_visit_points(&ideal, &grid, range, keep_worst_of_branches, &scan);
}

/* Fills in the deviation of a stage in series. Returns how much the stage adds to the channel's
 * deviation, at the frequency of that. */
static double series_deviation(const eq_compiled *compiled, unsigned channel, size_t index,
                               eq_channel_report *report)
{
    const eq_section *section = &compiled->plan.channels[channel].sections[index];
    const double rate_hz = compiled->image.rate_hz, freq_hz = report->deviation.freq_hz;
    const eq_scaled_biquad values = eq_image_biquad(&compiled->image, channel, index);
    const eq_cascade ideal = eq_cascade_of(section->pregain, &section->biquad);
    const eq_cascade built = eq_cascade_of(values.pregain, &values.biquad);
    report->stages[index].deviation =
        eq_worst_deviation(&ideal, &built, rate_hz, EQ_AUDIBLE_HZ, EQ_FREQ_TOLERANCE);
    return copysign(1, report->deviation.error_db) *
           (eq_cascade_db(&built, freq_hz, rate_hz) - eq_cascade_db(&ideal, freq_hz, rate_hz));
}

static void find_deviations(const eq_compiled *compiled, unsigned channel,
                            eq_channel_report *report)
{
    const eq_plan_channel *plan = &compiled->plan.channels[channel];
    const double rate_hz = compiled->image.rate_hz;
    eq_cascade ideal = {.gain = 1};
    eq_cascade built;
    eq_image_cascade(&compiled->image, channel, &built);
    for (const eq_section *s = plan->sections; s < plan->sections + plan->count; s++)
        eq_cascade_append(&ideal, s->pregain, &s->biquad, s->join);
    if (ideal.summed_count > 0)
        eq_design_cascade(&compiled->design, channel, &ideal); /* a sum's sections hide the zeros */
    report->deviation =
        eq_worst_deviation(&ideal, &built, rate_hz, EQ_AUDIBLE_HZ, EQ_FREQ_TOLERANCE);
    report->strict_deviation = eq_worst_deviation(&ideal, &built, rate_hz, EQ_AUDIBLE_HZ, 0);

    eq_deviation branch_deviations[EQ_MAX_SECTIONS];
    find_branch_deviations(compiled, channel, branch_deviations);
    double largest_part_db = -INFINITY;
    for (size_t i = 0; i < plan->count; i++) {
        report->stages[i].deviation = branch_deviations[i];
        double part_db = plan->sections[i].join == EQ_JOIN_SERIES
                             ? series_deviation(compiled, channel, i, report)
                             : fabs(branch_deviations[i].error_db);
        if (part_db > largest_part_db) {
            largest_part_db = part_db;
            report->worst_stage = i;
        }
    }
}

/* ---- The steps ------------------------------------------------------------------------------- */

static bool analyse_coefs(const eq_compiled *compiled, const eq_preset *preset, unsigned channel,
                          eq_channel_report *report)
{
    describe_stages(compiled, preset, channel, report);
    if (compiled->has_ideal)
        find_deviations(compiled, channel, report);
    return !report->is_stable || eq_predict_noise(&compiled->image, channel, &report->predicted);
}

/* Filters that still ring get a longer measurement, but only if their error may be audible. */
static bool measure_limit_cycle(const eq_image *image, unsigned channel, eq_channel_report *report)
{
    const double harmless_level = 1e-6;
    const double time_factor = 12;
    eq_limit_cycle *cycle = &report->limit_cycle;
    const eq_noise *predicted = &report->predicted.total;
    if (!eq_measure_limit_cycle(image, channel, 1, cycle))
        return false;
    bool may_matter = fmax(fabs(cycle->level), 2 * fabs(predicted->dc)) > harmless_level;
    return cycle->is_known || !may_matter ||
           eq_measure_limit_cycle(image, channel, time_factor, cycle);
}

static bool run_step(eq_report_step step, const eq_compiled *compiled, const eq_preset *preset,
                     unsigned channel, eq_channel_report *report)
{
    if (step == EQ_REPORT_COEFS)
        return analyse_coefs(compiled, preset, channel, report);

    /* f64 is its own reference, and a channel with no sections only copies. */
    bool is_exact =
        report->stage_count == 0 || eq_image_arith(&compiled->image) == eq_arith_ideal();
    if (step == EQ_REPORT_LIMIT_CYCLE) {
        report->limit_cycle.is_known = true;
        return is_exact || measure_limit_cycle(&compiled->image, channel, report);
    }
    report->is_measured = report->is_stable;
    return is_exact || !report->is_stable ||
           eq_measure_noise(&compiled->image, channel, &report->measured);
}

bool eq_report_run_step(eq_report_step step, const eq_compiled *compiled, const eq_preset *preset,
                        eq_report *report, eq_error *error)
{
    if (step == EQ_REPORT_COEFS) {
        memset(report, 0, sizeof *report);
        report->has_ideal = compiled->has_ideal;
        report->is_float = eq_coefs_are_floats(eq_image_arith(&compiled->image)->format);
        report->lsb = eq_image_lsb(&compiled->image);
        report->channel_count = compiled->image.output_count;
    }
    for (unsigned c = 0; c < report->channel_count; c++) {
        eq_channel_report *channel = &report->channels[c];
        channel->first_equal = eq_design_first_equal(&compiled->design, c);
        if (channel->first_equal == c && !run_step(step, compiled, preset, c, channel))
            return eq_fail(error, "out of memory");
    }
    return true;
}

/* ---- Reading a report ------------------------------------------------------------------------ */

const eq_channel_report *eq_report_channel(const eq_report *report, unsigned channel)
{
    return &report->channels[report->channels[channel].first_equal];
}

eq_noise eq_report_noise(const eq_report *report, unsigned channel)
{
    const double tolerance_db = 2;
    const eq_channel_report *r = eq_report_channel(report, channel);
    eq_noise noise = r->predicted.total;
    if (!r->is_measured || r->measured.clipped_count > 0)
        return noise;

    const eq_noise *measured = &r->measured.noise;
    if (report->is_float ||
        fabs(eq_power_to_db(measured->power) - eq_power_to_db(noise.power)) > tolerance_db)
        noise.power = measured->power;

    /* The mean of a noisy error wanders, so only a DC well above the noise is trusted. */
    double dc_error = fabs(measured->dc - noise.dc);
    if (dc_error > sqrt(measured->power) / 2 &&
        dc_error > fabs(noise.dc) * (eq_db_to_gain(tolerance_db) - 1))
        noise.dc = measured->dc;
    return noise;
}

eq_error_summary eq_report_summary(const eq_report *report)
{
    eq_error_summary summary = {0, EQ_SILENCE_DB, EQ_SILENCE_DB};
    bool is_stable = true;
    for (unsigned c = 0; c < report->channel_count; c++) {
        const eq_channel_report *channel = eq_report_channel(report, c);
        eq_noise noise = eq_report_noise(report, c);
        summary.response_error_db =
            fmax(summary.response_error_db, fabs(channel->deviation.error_db));
        summary.noise_dbfs = fmax(summary.noise_dbfs, eq_power_to_db(noise.power));
        summary.dc_dbfs = fmax(summary.dc_dbfs, eq_gain_to_db(noise.dc));
        is_stable &= channel->is_stable;
    }
    if (!report->has_ideal)
        summary.response_error_db = NAN;
    if (!is_stable)
        summary.noise_dbfs = summary.dc_dbfs = NAN;
    return summary;
}
