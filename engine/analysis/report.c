#include "engine/analysis/report.h"

#include <math.h>
#include <string.h>

#include "engine/analysis/response.h"
#include "engine/arith.h"

static void describe_stages(const eq_chain *chain, const eq_preset *preset, unsigned channel,
                            eq_channel_report *report)
{
    const eq_plan_channel *plan = &chain->plan.channels[channel];
    eq_cascade staged = {.gain = 1, .count = plan->count};
    report->stage_count = plan->count;
    report->is_stable = true;
    for (size_t i = 0; i < plan->count; i++) {
        eq_values values = eq_image_values(&chain->image, channel, i);
        staged.biquads[i] = eq_biquad_scaled(&values.biquad, values.pregain);
        eq_stage_report *stage = &report->stages[i];
        *stage = (eq_stage_report){
            .band = plan->sections[i].band,
            .tuning = eq_as_built_of(chain, preset, channel, i),
            .is_stable = eq_biquad_is_stable(&values.biquad),
            .is_silent = eq_biquad_largest_b(&staged.biquads[i]) == 0,
        };
        report->is_stable &= stage->is_stable;
        report->is_silent |= stage->is_silent;
    }

    double peaks_db[EQ_MAX_SECTIONS];
    eq_cascade_stage_peaks_db(&staged, peaks_db);
    for (size_t i = 0; i < plan->count; i++)
        report->stages[i].peak_db = peaks_db[i];
}

static void find_deviations(const eq_chain *chain, unsigned channel, eq_channel_report *report)
{
    const eq_plan_channel *plan = &chain->plan.channels[channel];
    const double rate_hz = chain->image.rate_hz;
    eq_cascade ideal = {.gain = 1, .count = plan->count};
    eq_cascade built;
    eq_image_cascade(&chain->image, channel, &built);
    for (size_t i = 0; i < plan->count; i++) {
        ideal.gain *= plan->sections[i].pregain;
        ideal.biquads[i] = plan->sections[i].biquad;
    }
    report->deviation =
        eq_worst_deviation(&ideal, &built, rate_hz, EQ_AUDIBLE_HZ, EQ_FORGIVEN_SHIFT);
    report->strict_deviation = eq_worst_deviation(&ideal, &built, rate_hz, EQ_AUDIBLE_HZ, 0);

    double largest_part_db = -INFINITY;
    for (size_t i = 0; i < plan->count; i++) {
        eq_values values = eq_image_values(&chain->image, channel, i);
        ideal = eq_cascade_of(plan->sections[i].pregain, &plan->sections[i].biquad);
        built = eq_cascade_of(values.pregain, &values.biquad);
        report->stages[i].deviation =
            eq_worst_deviation(&ideal, &built, rate_hz, EQ_AUDIBLE_HZ, EQ_FORGIVEN_SHIFT);

        double freq_hz = report->deviation.freq_hz;
        double part_db =
            copysign(1, report->deviation.error_db) *
            (eq_cascade_db(&built, freq_hz, rate_hz) - eq_cascade_db(&ideal, freq_hz, rate_hz));
        if (part_db > largest_part_db) {
            largest_part_db = part_db;
            report->worst_stage = i;
        }
    }
}

static bool analyse(const eq_chain *chain, const eq_preset *preset, unsigned channel,
                    eq_channel_report *report)
{
    describe_stages(chain, preset, channel, report);
    if (chain->has_ideal)
        find_deviations(chain, channel, report);
    return !report->is_stable || eq_predict_noise(&chain->image, channel, &report->forecast);
}

/* A chain that rings on is worth a longer trial only if its error is anywhere near mattering. */
static bool find_residue(const eq_image *image, unsigned channel, eq_channel_report *report)
{
    const double harmless = 1e-6;
    const double patience = 12;
    eq_residue *residue = &report->residue;
    const eq_noise *forecast = &report->forecast.total;
    if (!eq_find_residue(image, channel, 1, residue))
        return false;
    bool may_matter = fmax(fabs(residue->level), 2 * fabs(forecast->dc)) > harmless;
    return residue->is_known || !may_matter || eq_find_residue(image, channel, patience, residue);
}

static bool take_step(eq_report_step step, const eq_chain *chain, const eq_preset *preset,
                      unsigned channel, eq_channel_report *report)
{
    if (step == EQ_REPORT_WORDS)
        return analyse(chain, preset, channel, report);

    /* f64 is its own reference, and an empty channel a copy. */
    bool is_exact = report->stage_count == 0 || eq_image_arith(&chain->image) == eq_arith_ideal();
    if (step == EQ_REPORT_RESIDUE) {
        report->residue.is_known = true;
        return is_exact || find_residue(&chain->image, channel, report);
    }
    report->is_measured = report->is_stable;
    return is_exact || !report->is_stable ||
           eq_measure_noise(&chain->image, channel, &report->trial);
}

bool eq_report_take_step(eq_report_step step, const eq_chain *chain, const eq_preset *preset,
                         eq_report *report, eq_error *error)
{
    if (step == EQ_REPORT_WORDS) {
        memset(report, 0, sizeof *report);
        report->has_ideal = chain->has_ideal;
        report->is_float = eq_image_arith(&chain->image)->words->type != EQ_WORD_INT32;
        report->lsb = eq_image_lsb(&chain->image);
        report->channel_count = chain->image.channel_count;
    }
    for (unsigned c = 0; c < report->channel_count; c++) {
        eq_channel_report *channel = &report->channels[c];
        channel->twin = eq_design_first_twin(&chain->design, c);
        if (channel->twin == c && !take_step(step, chain, preset, c, channel))
            return eq_fail(error, "out of memory");
    }
    return true;
}

const eq_channel_report *eq_report_channel(const eq_report *report, unsigned channel)
{
    return &report->channels[report->channels[channel].twin];
}

eq_noise eq_report_noise(const eq_report *report, unsigned channel)
{
    const double doubt_db = 2;
    const eq_channel_report *r = eq_report_channel(report, channel);
    eq_noise noise = r->forecast.total;
    if (!r->is_measured || r->trial.clipped_count > 0)
        return noise;

    const eq_noise *measured = &r->trial.noise;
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

eq_summary eq_report_summary(const eq_report *report)
{
    eq_summary summary = {0, EQ_SILENCE_DB, EQ_SILENCE_DB};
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
