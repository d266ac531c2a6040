/* eqlab fit */
#include <stdlib.h>
#include <string.h>

#include "app/audio/file/source.h"
#include "app/base/number.h"
#include "app/base/outfile.h"
#include "app/cli/console.h"
#include "app/cli/fit_impulse.h"
#include "app/cli/fit_options.h"
#include "app/cli/target_options.h"
#include "app/format/curve.h"
#include "app/format/format.h"
#include "engine/fit/parallel.h"

static const eq_option options[] = {
    {.id = {"output", "Write the preset to FILE, not to standard output."},
     .value_name = "FILE",
     .letter = 'o'},
    {.id = {"parallel", "Fit N parallel sections, with their poles on a log scale over the range, "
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
};

typedef struct {
    const eq_args *args;
    const char *path; /* of the output */
    const eq_format *format;
    eq_curve measurement, target;
    eq_fit_goal goal;
    eq_parallel_fit fit;
    eq_document document;
    eq_chain chain;
} job;

static bool choose_output(job *j, eq_error *error)
{
    const char *output = eq_args_value(j->args, "output");
    const char *inputs[] = {j->args->operands[0], eq_args_value(j->args, "target")};
    j->path = output ? output : "-";
    j->format = eq_format_native();
    if (strcmp(j->path, "-") == 0)
        return true;
    for (size_t i = 0; i < EQ_COUNT(inputs); i++)
        if (inputs[i] && eq_same_file(j->path, inputs[i]))
            return eq_fail(error, "%s: is a curve that the fit reads; use another name", j->path);
    j->format = eq_format_of_path(j->path, error);
    return j->format != NULL;
}

static bool start_preset(job *j, eq_error *error)
{
    eq_preset *preset = &j->document.preset;
    eq_preset_init(preset);
    preset->preamp_auto = true;
    preset->target.structure = eq_structure_of(true);
    j->document.format = eq_format_native();
    return eq_apply_target_options(j->args, &j->document, error);
}

static bool open_measurement(job *j, eq_error *error)
{
    const char *path = j->args->operands[0];
    const char *column = eq_args_value(j->args, "column");
    const char *channel_text = eq_args_value(j->args, "channel");
    if (!eq_source_is_audio(path)) {
        if (channel_text)
            return eq_fail(error, "--channel is for an impulse response; a table takes --column");
        return eq_curve_open(path, column, &j->measurement, &eq_console_warner, error);
    }
    unsigned channel = 0;
    if (column)
        return eq_fail(error, "--column is for a table; an impulse response takes --channel");
    if (channel_text &&
        !eq_parse_whole(channel_text, EQ_UNIT_NONE, (eq_range){1, 1024}, &channel, error))
        return eq_fail_at(error, "--channel");
    return eq_impulse_open(path, channel, &j->measurement, &eq_console_warner, error);
}

static bool open_target(const char *path, eq_curve *target, eq_error *error)
{
    return eq_source_is_audio(path) ? eq_impulse_open(path, 1, target, &eq_console_warner, error)
                                    : eq_curve_open(path, NULL, target, &eq_console_warner, error);
}

static bool prepare(job *j, eq_error *error)
{
    const char *target = eq_args_value(j->args, "target");
    eq_fit_limits limits;
    if (!eq_read_fit_limits(j->args, &limits, error) || !open_measurement(j, error) ||
        (target && !open_target(target, &j->target, error)))
        return false;
    j->measurement.is_correction |= eq_args_value(j->args, "correction") != NULL;
    return eq_fit_prepare(&j->measurement, target ? &j->target : NULL, limits,
                          j->document.preset.target.rate_hz, &j->goal, &eq_console_warner, error) ||
           eq_fail_at(error, "%s", j->args->operands[0]);
}

/* Compiling refuses a target that cannot run the result, before anything is written. */
static bool design(job *j, eq_error *error)
{
    eq_preset *preset = &j->document.preset;
    eq_pole_layout layout;
    return eq_read_pole_layout(j->args, j->goal.wanted.range_hz, &layout, error) &&
           eq_fit_parallel(&j->goal, &layout, &j->fit, error) &&
           eq_add_fitted_bands(&j->fit.product, preset, error) &&
           eq_document_compile(&j->document, &preset->target, eq_preset_channel_count(preset),
                               &j->chain, &eq_console_warner, error);
}

static void print_report(const job *j, FILE *out)
{
    const eq_fit_goal *goal = &j->goal;
    const eq_pole_sum *sum = &j->fit.sum;
    eq_range range_hz = goal->wanted.range_hz;
    eq_fit_score before = eq_fit_score_of(goal, &(eq_cascade){.gain = 1});
    eq_fit_score after = eq_fit_score_of(goal, &j->fit.product);
    fprintf(out, "%zu parallel section%s and %zu FIR tap%s at %u Hz, fitted from %.5g to %.5g Hz\n",
            sum->count, sum->count == 1 ? "" : "s", sum->tap_count, sum->tap_count == 1 ? "" : "s",
            (unsigned)goal->rate_hz, range_hz.min, range_hz.max);
    if (goal->passband_hz.min > eq_levels_hz(&goal->wanted, 0))
        fprintf(out, "The roll-off under %.0f Hz is left alone\n", goal->passband_hz.min);
    if (goal->passband_hz.max < eq_levels_hz(&goal->wanted, EQ_LEVEL_COUNT - 1))
        fprintf(out, "The roll-off over %.0f Hz is left alone\n", goal->passband_hz.max);
    fprintf(out, "\n%-24s %8s %8s\n", "RMS error, dB", "before", "after");
    if (!j->measurement.is_correction)
        fprintf(out, "%-24s %8.2f %8.2f\n", "from the target", before.from_target_db,
                after.from_target_db);
    fprintf(out, "%-24s %8.2f %8.2f\n\n", "from the wanted curve", before.from_wanted_db,
            after.from_wanted_db);
    fprintf(out, "%-24s %+8.1f dB\n", "highest gain", j->fit.peak_db);
    fprintf(out, "%-24s %+8.1f dB over that\n", "loudest section", j->fit.cancellation_db);
    fprintf(out, "%-24s %+8.1f dB\n", "preamp", j->chain.design.preamp_db);
}

static int run_job(job *j)
{
    eq_error error;
    if (!choose_output(j, &error) || !start_preset(j, &error) || !prepare(j, &error) ||
        !design(j, &error))
        return eq_console_fail(&error);
    eq_export_result result = eq_export(&j->document, j->format, j->path, (eq_export_options){0},
                                        &eq_console_warner, &error);
    if (result != EQ_EXPORT_DONE) {
        eq_console_fail(&error);
        return result == EQ_EXPORT_REFUSED ? EQ_EXIT_FAULTY : EQ_EXIT_ERROR;
    }
    print_report(j, strcmp(j->path, "-") == 0 ? stderr : stdout);
    return EQ_EXIT_DONE;
}

static int run(const eq_args *args)
{
    job *j = calloc(1, sizeof *j);
    if (!j)
        return eq_console_fail(&(eq_error){"out of memory"});
    j->args = args;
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
        "it is.",
    .examples = "eqlab fit room.csv --parallel 25 -o room.ini\n"
                "eqlab fit room.wav --parallel 16:20-500,9:500-20000 -o room.ini\n"
                "eqlab fit phones.csv --target harman.csv --parallel 20 -o phones.ini",
    .options = options,
    .option_count = EQ_COUNT(options),
    .designs = true,
    .run = run,
};
