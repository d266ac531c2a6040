#include "engine/analysis/report.h"

#include <math.h>
#include <string.h>

#include "engine/analysis/branches.h"
#include "engine/filter/response.h"
#include "engine/kernel/arith.h"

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
                : eq_branch_peak_db(&built, i, eq_image_node(&compiled->image, channel, i).lift);
    if (built.count > 0)
        report->output_peak_db =
            built.summed_count > 0 ? eq_cascade_peak_db(&built) : peaks_db[built.count - 1];
}

/* A sum is silent only if every one of its sections is. */
static void describe_stages(const eq_compiled *compiled, const eq_preset *preset, unsigned channel,
                            eq_channel_report *report)
{
    const eq_plan_channel *plan = &compiled->plan.channels[channel];
    bool is_sum_heard = false;
    report->stage_count = plan->count;
    report->is_stable = true;
    for (size_t i = 0; i < plan->count; i++) {
        const eq_node node = eq_image_node(&compiled->image, channel, i);
        const eq_scaled_biquad values = eq_image_biquad(&compiled->image, channel, i);
        const bool is_zero = values.pregain * eq_biquad_max_b(&values.biquad) == 0;
        is_sum_heard |= node.join != EQ_JOIN_SERIES && !is_zero;
        eq_stage_report *stage = &report->stages[i];
        *stage = (eq_stage_report){
            .band = plan->sections[i].band,
            .join = node.join,
            .lambda = node.warped.lambda,
            .tuning = eq_as_built_of(compiled, preset, channel, i),
            .is_stable = eq_biquad_is_stable(&values.biquad),
            .is_silent =
                node.join == EQ_JOIN_SERIES ? is_zero : !is_sum_heard && i + 1 == plan->count,
        };
        report->is_stable &= stage->is_stable;
        report->is_silent |= stage->is_silent;
    }
    find_levels(compiled, channel, report);
}

/* Fills in a stage's own deviation, and returns what it does at the chain's worst frequency. */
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
        eq_design_cascade(&compiled->design, channel, &ideal); /* which shows where the zeros are */
    report->deviation =
        eq_worst_deviation(&ideal, &built, rate_hz, EQ_AUDIBLE_HZ, EQ_FREQ_TOLERANCE);
    report->strict_deviation = eq_worst_deviation(&ideal, &built, rate_hz, EQ_AUDIBLE_HZ, 0);

    eq_deviation of_branches[EQ_MAX_SECTIONS];
    eq_branch_deviations(compiled, channel, of_branches);
    double largest_part_db = -INFINITY;
    for (size_t i = 0; i < plan->count; i++) {
        report->stages[i].deviation = of_branches[i];
        double part_db = plan->sections[i].join == EQ_JOIN_SERIES
                             ? series_deviation(compiled, channel, i, report)
                             : fabs(of_branches[i].error_db);
        if (part_db > largest_part_db) {
            largest_part_db = part_db;
            report->worst_stage = i;
        }
    }
}

static bool analyse(const eq_compiled *compiled, const eq_preset *preset, unsigned channel,
                    eq_channel_report *report)
{
    describe_stages(compiled, preset, channel, report);
    if (compiled->has_ideal)
        find_deviations(compiled, channel, report);
    return !report->is_stable || eq_predict_noise(&compiled->image, channel, &report->predicted);
}

/* A chain that rings on is worth a longer trial only if its error is anywhere near mattering. */
static bool find_residue(const eq_image *image, unsigned channel, eq_channel_report *report)
{
    const double harmless = 1e-6;
    const double patience = 12;
    eq_limit_cycle *residue = &report->limit_cycle;
    const eq_noise *forecast = &report->predicted.total;
    if (!eq_measure_limit_cycle(image, channel, 1, residue))
        return false;
    bool may_matter = fmax(fabs(residue->level), 2 * fabs(forecast->dc)) > harmless;
    return residue->is_known || !may_matter ||
           eq_measure_limit_cycle(image, channel, patience, residue);
}

static bool take_step(eq_report_step step, const eq_compiled *compiled, const eq_preset *preset,
                      unsigned channel, eq_channel_report *report)
{
    if (step == EQ_REPORT_COEFS)
        return analyse(compiled, preset, channel, report);

    /* f64 is its own reference, and an empty channel a copy. */
    bool is_exact =
        report->stage_count == 0 || eq_image_arith(&compiled->image) == eq_arith_ideal();
    if (step == EQ_REPORT_LIMIT_CYCLE) {
        report->limit_cycle.is_known = true;
        return is_exact || find_residue(&compiled->image, channel, report);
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
        if (channel->first_equal == c && !take_step(step, compiled, preset, c, channel))
            return eq_fail(error, "out of memory");
    }
    return true;
}

const eq_channel_report *eq_report_channel(const eq_report *report, unsigned channel)
{
    return &report->channels[report->channels[channel].first_equal];
}

eq_noise eq_report_noise(const eq_report *report, unsigned channel)
{
    const double doubt_db = 2;
    const eq_channel_report *r = eq_report_channel(report, channel);
    eq_noise noise = r->predicted.total;
    if (!r->is_measured || r->measured.clipped_count > 0)
        return noise;

    const eq_noise *measured = &r->measured.noise;
    if (report->is_float ||
        fabs(eq_power_to_db(measured->power) - eq_power_to_db(noise.power)) > doubt_db)
        noise.power = measured->power;

    /* The mean of a noisy error wanders, so only a DC that stands clear of the noise is believed.
     */
    double miss = fabs(measured->dc - noise.dc);
    if (miss > sqrt(measured->power) / 2 && miss > fabs(noise.dc) * (eq_db_to_gain(doubt_db) - 1))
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
