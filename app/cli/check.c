/* eqlab check */
#include <stdlib.h>

#include "app/cli/check_text.h"
#include "app/cli/console.h"
#include "app/cli/idle_options.h"
#include "app/cli/target_options.h"
#include "app/format/report_json.h"

static const eq_option options[] = {
    {.id = {"details", "Also show each stage's gains, the frequencies and Qs that its words can "
                       "reach, and the spectrum of the noise."}},
    {.id = {"json", "Print all of it as JSON."}},
};

static int check(const eq_document *document, const eq_args *args, eq_compiled *compiled,
                 eq_error *error)
{
    const eq_preset *preset = &document->preset;
    eq_warn_of_idle_in(args, preset->target.arith, &eq_console_warner);
    if (!eq_document_compile(document, &preset->target, eq_preset_channel_count(preset), compiled,
                             &eq_console_warner, error))
        return eq_console_fail(error);
    eq_check_result *examination = eq_check_design(compiled, preset, true, error);
    if (!examination)
        return eq_console_fail(error);

    int status = examination->verdict.severity == EQ_FAULT ? EQ_EXIT_FAULTY : EQ_EXIT_DONE;
    if (!eq_args_value(args, "json"))
        eq_print_examination(compiled, preset, examination, eq_args_value(args, "details") != NULL);
    else if (!eq_check_result_write_json(compiled, examination, stdout, error))
        status = eq_console_fail(error);
    free(examination);
    return status;
}

static int run(const eq_args *args)
{
    static eq_compiled compiled;
    eq_error error;
    eq_document *document =
        eq_open_with_options(args->operands[0], args, &eq_console_warner, &error);
    int status = document ? check(document, args, &compiled, &error) : eq_console_fail(&error);
    eq_document_free(document);
    return status;
}

const eq_command eq_check_command = {
    .id = {"check", "say what the hardware will do to each band, before flashing"},
    .operands = "PRESET",
    .min_operands = 1,
    .max_operands = 1,
    .description =
        "Shows each band as it is built on the target, with its response error, noise and level, "
        "and gives a verdict. Each finding comes with the cheapest change that cured it when it "
        "was tried.\n"
        "The exit status is 1 if the design has a fault, and 0 if it has only warnings or none.",
    .examples = "eqlab check room.ini\n"
                "eqlab check room.ini --arith cmsis-q15\n"
                "eqlab check room.ini --arith fixed --word-bits 24 --coef-bits 24 --details",
    .options = options,
    .option_count = EQ_COUNT(options),
    .designs = true,
    .run = run,
};
