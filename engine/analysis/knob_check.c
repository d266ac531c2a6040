#include "engine/analysis/knob_check.h"

#include <math.h>
#include <stdlib.h>

#include "engine/analysis/knob_search.h"
#include "engine/model/preset_knobs.h"

/* Sets of findings. */
enum {
    LEVELS = 1 << EQ_FINDING_STAGE_OVERLOAD | 1 << EQ_FINDING_OVERLOAD,
    COEFS = 1 << EQ_FINDING_UNSTABLE | 1 << EQ_FINDING_SILENT | 1 << EQ_FINDING_RESPONSE,
    TRIALS = 1 << EQ_FINDING_TRANSIENT_OVERLOAD | 1 << EQ_FINDING_OSCILLATION,
    ROUNDING = 1 << EQ_FINDING_SILENT | 1 << EQ_FINDING_LIMIT_CYCLE | 1 << EQ_FINDING_NOISE |
               1 << EQ_FINDING_DC,
};

typedef struct {
    eq_verdict verdict;
    eq_error_summary summary;
} output_result;

/* One step on one output, with copies whose knobs it may turn. */
typedef struct {
    const eq_knob_check *check;
    unsigned output;
    output_result *result;
    eq_compiled compiled;
    eq_preset preset;
    eq_report report;
} output_check;

/* The knobs among `mask` that a reader has to turn to see a finding, or that are not neutral. */
static unsigned knobs_to_name(const output_check *o, const eq_knob_setting *setting, unsigned mask)
{
    const eq_image_knobs *knobs = &o->check->compiled->image.knobs;
    const eq_knob_setting neutral = eq_neutral_setting(knobs);
    for (unsigned k = 0; k < knobs->count; k++)
        if (setting->positions[k] == knobs->positions[k] &&
            setting->positions[k] == neutral.positions[k])
            mask &= ~(1U << k);
    return mask;
}

/* The volume matters to all that is measured at the output, to the response only once the search
 * has turned it, and never to a level in the filters. */
static unsigned knobs_that_matter(const output_check *o, const eq_knob_setting *setting,
                                  unsigned kinds)
{
    const eq_image *image = &o->compiled.image;
    const eq_knob_setting neutral = eq_neutral_setting(&image->knobs);
    unsigned volume_mask = (kinds | LEVELS) == LEVELS ? 0 : eq_knobs_of_volume(image, o->output);
    for (unsigned k = 0; kinds >> EQ_FINDING_RESPONSE & 1 && k < image->knobs.count; k++)
        if (setting->positions[k] == neutral.positions[k])
            volume_mask &= ~(1U << k);
    return eq_knobs_of_filters(image, o->output) | volume_mask;
}

/* Runs EQ_REPORT_COEFS and the steps that have a bit in `steps`, and keeps these findings. */
static bool judge(output_check *o, const eq_setting_list *settings, unsigned steps, unsigned kinds)
{
    for (const eq_knob_setting *s = settings->items; s < settings->items + settings->count; s++) {
        eq_apply_setting(&o->compiled, s);
        for (unsigned k = 0; k < o->preset.knob_count; k++)
            eq_preset_turn_knob(&o->preset, k, s->positions[k]);

        eq_error error;
        eq_report_begin(&o->compiled, &o->report);
        o->report.trials_stop_at = o->check->trials_stop_at;
        for (eq_report_step step = 0; step < EQ_REPORT_STEPS; step++)
            if ((step == EQ_REPORT_COEFS || steps >> step & 1) &&
                !eq_report_run_channels((eq_scheduler){0}, step, 1U << o->output, &o->compiled,
                                        &o->preset, &o->report, &error))
                return false;
        eq_judge_channel(&o->compiled, &o->preset, &o->report, o->output, kinds,
                         knobs_to_name(o, s, knobs_that_matter(o, s, kinds)), &o->result->verdict);
        eq_summary_raise(&o->result->summary, eq_channel_summary(&o->report, o->output));
    }
    return true;
}

static bool check_levels(output_check *o)
{
    const eq_setting_list stage = {1, {eq_find_loudest_setting(&o->compiled, o->output, true)}};
    const eq_setting_list output = {1, {eq_find_loudest_setting(&o->compiled, o->output, false)}};
    return judge(o, &stage, 0, 1U << EQ_FINDING_STAGE_OVERLOAD) && judge(o, &output, 0, LEVELS);
}

static bool check_driver(output_check *o)
{
    const eq_knob_setting setting =
        eq_find_most_exposed_setting(&o->compiled, o->output, &o->preset.routes[o->output]);
    if (setting.named_mask == 0)
        return true;
    eq_driver_risk risks[EQ_MAX_CHANNELS];
    eq_find_driver_risks(&o->compiled, &o->preset, risks);
    eq_judge_driver(&o->compiled, &o->preset, o->output, &risks[o->output],
                    knobs_to_name(o, &setting, setting.named_mask), &o->result->verdict);
    return true;
}

/* An error in the response can raise a level too. */
static bool check_coefs(output_check *o)
{
    const eq_setting_list broken = eq_find_broken_settings(&o->compiled, o->output);
    if (!judge(o, &broken, 0, COEFS))
        return false;
    if (!o->compiled.has_ideal)
        return true;

    double worst_db;
    const eq_setting_list inaccurate =
        eq_find_inaccurate_settings(&o->compiled, o->output, &worst_db);
    o->result->summary.response_error_db = fmax(o->result->summary.response_error_db, worst_db);
    return judge(o, &inaccurate, 0, COEFS | LEVELS);
}

/* The noise of floats rises with the signal, so the loud programme is a test of noise for them. */
static bool is_float(const output_check *o)
{
    return eq_coefs_are_floats(eq_image_arith(&o->compiled.image)->format);
}

static bool check_trials(output_check *o)
{
    const eq_setting_list settings = eq_find_trial_settings(&o->compiled, o->output);
    return judge(o, &settings, 1U << EQ_REPORT_OVERLOAD | (is_float(o) ? 1U << EQ_REPORT_NOISE : 0),
                 TRIALS | (is_float(o) ? 1U << EQ_FINDING_NOISE : 0));
}

static bool check_noise(output_check *o)
{
    const unsigned steps = 1U << EQ_REPORT_LIMIT_CYCLE | 1U << EQ_REPORT_NOISE |
                           (is_float(o) ? 1U << EQ_REPORT_OVERLOAD : 0);
    eq_setting_list settings;
    return eq_find_noisiest_settings(&o->compiled, o->output, &settings) &&
           judge(o, &settings, steps, ROUNDING);
}

/* ---- All outputs ----------------------------------------------------------------------------- */

typedef struct {
    const eq_knob_check *check;
    eq_knob_step step;
    output_result results[EQ_MAX_CHANNELS];
} step_job;

/* Equal outputs may feed different drivers, and another output's knob may expose one. */
static bool needs_step(const eq_compiled *compiled, unsigned output, eq_knob_step step)
{
    const eq_image *image = &compiled->image;
    return step == EQ_KNOB_STEP_DRIVERS || (eq_first_equal_output(compiled, output) == output &&
                                            eq_knobs_of_output(image, output) != 0);
}

static bool check_output(void *context, size_t output)
{
    static bool (*const steps[EQ_KNOB_STEPS])(output_check *) = {
        [EQ_KNOB_STEP_LEVELS] = check_levels, [EQ_KNOB_STEP_DRIVERS] = check_driver,
        [EQ_KNOB_STEP_COEFS] = check_coefs,   [EQ_KNOB_STEP_TRIALS] = check_trials,
        [EQ_KNOB_STEP_NOISE] = check_noise,
    };
    step_job *job = context;
    job->results[output].summary = EQ_EMPTY_SUMMARY;
    if (!needs_step(job->check->compiled, (unsigned)output, job->step))
        return true;
    output_check *o = malloc(sizeof *o);
    if (!o)
        return false;

    o->check = job->check;
    o->output = (unsigned)output;
    o->result = &job->results[output];
    o->compiled = *job->check->compiled;
    o->preset = *job->check->preset;
    const bool is_done = steps[job->step](o);
    free(o);
    return is_done;
}

bool eq_run_knob_step(const eq_knob_check *check, eq_knob_step step, eq_verdict *verdict,
                      eq_error_summary *summary, eq_error *error)
{
    const eq_image *image = &check->compiled->image;
    if (image->knobs.count == 0)
        return true;
    step_job *job = eq_alloc(sizeof *job, error);
    if (!job)
        return false;

    job->check = check;
    job->step = step;
    const bool is_done = eq_schedule(check->scheduler, check_output, job, image->output_count);
    for (unsigned c = 0; is_done && c < image->output_count; c++) {
        eq_verdict_merge(verdict, &job->results[c].verdict);
        if (summary)
            eq_summary_raise(summary, job->results[c].summary);
    }
    free(job);
    return is_done || eq_fail(error, "out of memory");
}

/* The findings at the present positions come last, so that those at the worst ones replace them. */
bool eq_check_all_positions(eq_scheduler scheduler, const eq_compiled *compiled,
                            const eq_preset *preset, eq_verdict *verdict, eq_error_summary *summary,
                            eq_error *error)
{
    if (compiled->image.knobs.count == 0)
        return true;
    const eq_knob_check check = {scheduler, compiled, preset, EQ_OVERLOAD_OSCILLATES};
    eq_verdict *worst = eq_alloc(sizeof *worst, error);
    bool is_done = worst != NULL;
    for (eq_knob_step step = 0; is_done && step < EQ_KNOB_STEPS; step++) {
        is_done = eq_run_knob_step(&check, step, worst, summary, error);
        eq_scheduler_progress(scheduler, (double)(step + 1) / (double)EQ_KNOB_STEPS);
    }
    if (is_done) {
        eq_verdict_merge(worst, verdict);
        *verdict = *worst;
    }
    free(worst);
    return is_done;
}
