/* eqlab fit */
#include <stdlib.h>
#include <unistd.h>

#include "app/base/number.h"
#include "app/base/path.h"
#include "app/cli/console.h"
#include "app/cli/fit_options.h"
#include "app/cli/fit_report.h"
#include "app/cli/idle_options.h"
#include "app/cli/progress.h"
#include "app/cli/replacing.h"
#include "app/cli/target_options.h"
#include "app/fit/measurement.h"
#include "app/format/format.h"

static const eq_option options[] = {
    {.id = {"output", "Write the preset to FILE, not to standard output. As in export, its "
                      "extension chooses the format."},
     .value_name = "FILE",
     .letter = 'o'},
    {.id = {"bands", "The most peaks and shelves. By default 10."}, .value_name = "N"},
    {.id = {"max-q", "Their highest Q. By default 10."}, .value_name = "Q"},
    {.id = {"parallel",
            "Fit N parallel sections instead, with their poles on a log scale over the range, "
            "or in ranges of your own: 16:20-500,9:500-20000."},
     .value_name = "N"},
    {.id = {"fir", "Taps of the FIR part beside them. By default 1."}, .value_name = "N"},
    {.id = {"target", "The response to aim at. By default a flat one."}, .value_name = "CURVE"},
    {.id = {"range", "Where to correct, in Hz. By default 20:20000."}, .value_name = "LO:HI"},
    {.id = {"smooth", "Octaves, such as 1/6, or off. By default from 1/12 in the bass to 1 in the "
                      "top octave."},
     .value_name = "OCT"},
    {.id = {"max-boost", "The most boost. By default 6 dB."}, .value_name = "DB"},
    {.id = {"column", "The column of a table that holds the level, by its heading."},
     .value_name = "NAME"},
    {.id = {"channel", "The channel of an impulse response. By default 1."}, .value_name = "N"},
    {.id = {"correction", "MEASUREMENT is the wanted correction itself, as a GraphicEQ line is."}},
    EQ_OVERWRITE_OPTION,
};

typedef struct {
    const eq_args *args;
    const char *path; /* of the output */
    const eq_format *format;
    bool is_parallel;
    eq_progress progress; /* the wait counts from the start, reading included */
    eq_fit_settings settings;
    eq_curve measurement, target;
    eq_fit_goal goal;
    eq_parallel_fit fit;
    eq_document document;
    eq_compiled compiled;
} job;

static bool choose_output(job *j, eq_error *error)
{
    const char *output = eq_args_value(j->args, "output");
    const char *inputs[] = {j->args->operands[0], eq_args_value(j->args, "target")};
    j->path = output ? output : "-";
    j->format = eq_format_native();
    for (size_t i = 0; i < EQ_COUNT(inputs); i++)
        if (inputs[i] && eq_output_is_input(j->path, inputs[i]))
            return eq_fail(error, "%s: is a curve that the fit reads; use another name",
                           eq_output_name(j->path));
    if (eq_output_descriptor(j->path) >= 0)
        return true;
    j->format = eq_format_of_path(j->path, error);
    return j->format && eq_may_fit_over(j->args, j->format, j->path, error);
}

static bool start_preset(job *j, eq_error *error)
{
    eq_preset *preset = &j->document.preset;
    eq_preset_init(preset);
    preset->preamp_auto = true;
    preset->target.structure = eq_structure_of(j->is_parallel);
    j->document.format = eq_format_native();
    if (!eq_apply_target_options(j->args, &j->document, error))
        return false;
    eq_warn_of_idle_in(j->args, preset->target.arith, &eq_console_warner);
    eq_warn_of_idle(j->args, EQ_OPTION_SHELF, &eq_console_warner, "on fit, which reads no preset");
    return true;
}

static bool open_measurement(job *j, eq_error *error)
{
    eq_curve_choice choice = {.column = eq_args_value(j->args, "column")};
    const char *channel = eq_args_value(j->args, "channel");
    if (channel &&
        !eq_parse_unsigned(channel, EQ_UNIT_NONE, (eq_range){1, 1024}, &choice.channel, error))
        return eq_fail_at(error, "--channel");
    return eq_measurement_open(j->args->operands[0], choice, &j->measurement, &eq_console_warner,
                               error);
}

static bool prepare(job *j, eq_error *error)
{
    const char *target = eq_args_value(j->args, "target");
    if (!eq_read_fit_settings(j->args, &j->settings, error) || !open_measurement(j, error) ||
        (target &&
         !eq_measurement_open(target, (eq_curve_choice){0}, &j->target, &eq_console_warner, error)))
        return false;
    j->measurement.is_correction |= eq_args_value(j->args, "correction") != NULL;
    return eq_fit_prepare(&j->measurement, target ? &j->target : NULL, j->settings.limits,
                          j->document.preset.target.rate_hz, &j->goal, &eq_console_warner, error) ||
           eq_fail_at(error, "%s", j->args->operands[0]);
}

static bool fit_parallel(job *j, eq_error *error)
{
    eq_pole_layout layout;
    return eq_read_pole_layout(j->args, j->goal.wanted.range_hz, &layout, error) &&
           eq_fit_parallel(&j->goal, &layout, &j->fit, error) &&
           eq_add_fitted_bands(&j->fit.cascade, &j->document.preset, error);
}

static bool show_progress(void *progress, double done)
{
    eq_progress_show_share(progress, done);
    return true;
}

static bool fit_bands(job *j, eq_error *error)
{
    eq_band_fit_options asked = {.band_count = j->settings.band_count,
                                 .max_q = j->settings.max_q,
                                 .progress = show_progress,
                                 .context = &j->progress};
    bool is_done = eq_fit_bands(&j->goal, &asked, 0, &j->document.preset, error);
    eq_progress_hide(&j->progress);
    return is_done;
}

/* Compiling refuses a target that cannot run the result, before anything is written. */
static bool design(job *j, eq_error *error)
{
    const eq_preset *preset = &j->document.preset;
    return (j->is_parallel ? fit_parallel : fit_bands)(j, error) &&
           eq_document_compile(&j->document, &preset->target, eq_preset_channel_count(preset),
                               &j->compiled, &eq_console_warner, error);
}

static int run_job(job *j)
{
    eq_error error;
    if (!eq_read_fit_kind(j->args, &j->is_parallel, &error) || !choose_output(j, &error) ||
        !start_preset(j, &error) || !prepare(j, &error) || !design(j, &error))
        return eq_console_fail(&error);
    eq_export_result result = eq_export(&j->document, j->format, j->path, (eq_export_options){0},
                                        &eq_console_warner, &error);
    if (result != EQ_EXPORT_DONE) {
        eq_console_fail(&error);
        return result == EQ_EXPORT_REFUSED ? EQ_EXIT_FAULTY : EQ_EXIT_ERROR;
    }
    const eq_fit_outcome outcome = {&j->goal, j->measurement.is_correction, &j->document.preset,
                                    &j->compiled, j->is_parallel ? &j->fit : NULL};
    return eq_print_fit(&outcome, eq_output_descriptor(j->path) == STDOUT_FILENO ? stderr : stdout,
                        &error)
               ? EQ_EXIT_DONE
               : eq_console_fail(&error);
}

static int run(const eq_args *args)
{
    job *j = calloc(1, sizeof *j);
    if (!j)
        return eq_console_fail(&(eq_error){"out of memory"});
    j->args = args;
    j->progress = eq_progress_start();
    int status = run_job(j);
    eq_curve_free(&j->measurement);
    eq_curve_free(&j->target);
    free(j);
    return status;
}

const eq_command eq_fit_command = {
    .id = {"fit", "design an EQ from a measurement"},
    .operands = "MEASUREMENT",
    .min_operands = 1,
    .max_operands = 1,
    .description =
        "MEASUREMENT is a table of Hz and dB, a GraphicEQ line, or an impulse response in an audio "
        "file.\n"
        "The defaults are safe for listening: narrow dips, treble detail and a loudspeaker's "
        "roll-off are left alone. With --smooth off and a high --max-boost the curve is fitted as "
        "it is.\n"
        "Bands are scored on the target's stored words, and have no fault in its arithmetic.",
    .examples = "eqlab fit phones.csv --target harman.csv --bands 10 -o phones.ini\n"
                "eqlab fit room.csv --range 20:500 --arith cmsis-q31 -o room.ini\n"
                "eqlab fit room.wav --parallel 16:20-500,9:500-20000 -o room.ini",
    .options = options,
    .option_count = EQ_COUNT(options),
    .designs = true,
    .run = run,
};
