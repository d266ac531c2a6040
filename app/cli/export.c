/* eqlab export */
#include <string.h>

#include "app/base/choose.h"
#include "app/cli/console.h"
#include "app/cli/target_options.h"
#include "app/format/format.h"

static const eq_option options[] = {
    {.id = {"output", "Write to FILE, not to standard output."},
     .value_name = "FILE",
     .letter = 'o'},
    {.id = {"format", "By default the extension of FILE decides, and standard output gets ini:"},
     .value_name = "NAME",
     .choices = &eq_formats},
};

static const eq_format *choose_format(const char *name, const char *path, eq_error *error)
{
    if (!name && strcmp(path, "-") == 0)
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

static int run(const eq_args *args)
{
    const char *output = eq_args_value(args, "output");
    const char *path = output ? output : "-";
    eq_error error;
    const eq_format *format = choose_format(eq_args_value(args, "format"), path, &error);
    if (!format)
        return eq_console_fail(&error);

    eq_document *document =
        eq_open_with_options(args->operands[0], args, &eq_console_warner, &error);
    bool is_done = document && eq_export(document, format, path, &eq_console_warner, &error);
    eq_document_free(document);
    return is_done ? EQ_EXIT_DONE : eq_console_fail(&error);
}

const eq_command eq_export_command = {
    .id = {"export", "write a preset in another format, such as a blob to flash"},
    .operands = "PRESET",
    .min_operands = 1,
    .max_operands = 1,
    .description =
        "Writes PRESET for its target. A file that is already there is replaced only once "
        "the new one is whole.",
    .examples = "eqlab export room.ini -o room.bin\n"
                "eqlab export room.ini --format json --rate 96000",
    .options = options,
    .option_count = EQ_COUNT(options),
    .designs = true,
    .run = run,
};
