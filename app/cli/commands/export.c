/* eqlab export: writes a preset in another format. */
#include "app/base/choose.h"
#include "app/base/number.h"
#include "app/base/path.h"
#include "app/cli/command.h"
#include "app/cli/confirm_overwrite.h"
#include "app/cli/console.h"
#include "app/cli/target_options.h"
#include "app/format/format.h"
#include "app/format/own_output.h"

static const eq_option options[] = {
    {.id = {"output", "Write to FILE, not to standard output."},
     .value_name = "FILE",
     .letter = 'o'},
    {.id = {"format", "The format to write. By default the extension of FILE decides, and standard "
                      "output gets ini:"},
     .value_name = "NAME",
     .choices = &eq_formats},
    {.id = {"address", "The blob's flash address in a hex file. By default 0x080E0000, the last "
                       "sector of an STM32F405."},
     .value_name = "ADDR",
     .traits = EQ_OPTION_ADDRESS},
    {.id = {"force", "Write a firmware format even if the design is faulty."}},
    {.id = {"symbol", "The prefix of the names in a C header. By default eqlab."},
     .value_name = "NAME",
     .traits = EQ_OPTION_SYMBOL},
    EQ_OVERWRITE_OPTION,
};

static const eq_format *choose_format(const char *name, const char *path, eq_error *error)
{
    if (!name && eq_output_descriptor(path) >= 0)
        return eq_format_native();

    const eq_format *format =
        name ? eq_choose(&eq_formats, name, error) : eq_format_of_path(path, error);
    if (!format && name) {
        eq_error_prefix(error, "--format");
    } else if (!format) {
        eq_error cause = *error;
        eq_error_set(error, "%s, or give --format", cause.text);
    }
    return format;
}

static bool parse_options(const eq_args *args, eq_export_options *settings, eq_error *error)
{
    const char *address = eq_args_value(args, "address");
    *settings = (eq_export_options){.is_forced = eq_args_value(args, "force") != NULL,
                                    .has_address = address != NULL,
                                    .symbol = eq_args_value(args, "symbol")};
    return !address || eq_parse_address(address, &settings->address, error) ||
           eq_fail_at(error, "--address");
}

static void warn_of_ignored_options(const eq_args *args, const eq_format *format,
                                    const eq_document *document)
{
    const eq_warner *warner = &eq_console_warner;
    const char *name = format->id.name;
    if (!format->takes_address)
        eq_warn_no_effect(args, EQ_OPTION_ADDRESS, warner, "on %s", name);
    if (!format->takes_symbol)
        eq_warn_no_effect(args, EQ_OPTION_SYMBOL, warner, "on %s", name);
    if (format->content != EQ_CONTENT_BANDS && !format->is_firmware)
        eq_warn_no_effect(args, EQ_OPTION_CLOCK, warner, "on %s", name);

    const unsigned coef_traits = EQ_OPTION_ARITH | EQ_OPTION_QUANT | EQ_OPTION_DSP;
    const bool is_cascade = format->content == EQ_CONTENT_IDEAL_CASCADE;
    if (is_cascade || format->content == EQ_CONTENT_IDEAL_RESPONSE)
        eq_warn_no_effect(args, coef_traits | (is_cascade ? EQ_OPTION_PLAN : 0), warner,
                          "on %s, which holds the ideal design", name);
    else if (format->content == EQ_CONTENT_DEVICE)
        eq_warn_no_effect(args, EQ_OPTION_ARITH | EQ_OPTION_DSP, warner,
                          "on %s, which has its own coefficient format", name);
    else if (format->content == EQ_CONTENT_QUANTIZED)
        eq_warn_no_effect_in_arith(args, document->preset.target.arith, warner);
}

static eq_export_result export_with_progress(const eq_document *document, const eq_format *format,
                                             const char *path, eq_export_options settings,
                                             eq_error *error)
{
    eq_progress progress = eq_progress_start();
    const eq_warner warner = eq_progress_warner(&progress);
    settings.scheduler = eq_progress_scheduler(&progress);
    const eq_export_result result = eq_export(document, format, path, settings, &warner, error);
    eq_progress_hide(&progress);
    return result;
}

static int run(const eq_args *args)
{
    const char *output = eq_args_value(args, "output");
    const char *path = output ? output : "-";
    eq_error error;
    const eq_format *format = choose_format(eq_args_value(args, "format"), path, &error);
    eq_export_options settings;
    if (!format || !parse_options(args, &settings, &error))
        return eq_console_fail(&error);

    eq_document *document =
        eq_open_with_options(args->operands[0], args, &eq_console_warner, &error);
    if (!document)
        return eq_console_fail(&error);
    warn_of_ignored_options(args, format, document);
    const eq_export_result result =
        eq_confirm_export_overwrite(args, format, path, false, &error)
            ? export_with_progress(document, format, path, settings, &error)
            : EQ_EXPORT_FAILED;
    eq_document_free(document);
    if (result == EQ_EXPORT_DONE) {
        eq_log_output(path, format);
        return EQ_EXIT_DONE;
    }
    eq_console_fail(&error);
    if (result == EQ_EXPORT_FAILED)
        return EQ_EXIT_ERROR;
    eq_console_note("Nothing was written. --force exports a faulty design anyway.");
    return EQ_EXIT_FAULTY;
}

const eq_command eq_export_command = {
    .id = {"export", "write a preset in another format, such as a blob to flash"},
    .operands = "PRESET",
    .min_operands = 1,
    .max_operands = 1,
    .description =
        "Writes PRESET for its target. A file that is already there is replaced only once "
        "the new one is complete.",
    .examples = "eqlab export room.ini -o room.bin\n"
                "eqlab export room.ini -o room.hex --address 0x08060000\n"
                "eqlab export room.ini -o room.h --format cmsis --arith cmsis-q31\n"
                "eqlab export room.ini --format json --rate 96000",
    .options = options,
    .option_count = EQ_COUNT(options),
    .takes_target_options = true,
    .run = run,
};
