#include "app/cli/confirm_overwrite.h"

#include "app/audio/source.h"
#include "app/base/path.h"
#include "app/cli/console.h"
#include "app/format/own_output.h"

enum {
    MAX_LISTED_FILES = 10
};

bool eq_asks_before_overwriting(const eq_args *args)
{
    return !eq_args_value(args, "overwrite") && eq_console_is_attended();
}

/* `situation` follows the path in the question. */
static bool ask(const char *path, const char *situation, eq_error *error)
{
    eq_error question;
    eq_error_set(&question, "%.1200s %s. Replace it?", path, situation);
    return eq_console_ask(question.text) ||
           eq_fail(error, "%s: not replaced; choose another name, or give --overwrite", path);
}

/* `format` is that of the new file, or NULL for audio. */
static bool ask_about_content(const char *path, const eq_format *format, eq_error *error)
{
    eq_error situation;
    eq_document *old = eq_document_open(path, NULL, error);
    if (old && old->format != format)
        eq_error_set(&situation, "holds an EQ in the %s format", old->format->id.name);
    else if (old)
        eq_error_set(&situation, "holds an EQ that may be your own work");
    else if (eq_source_is_audio(path))
        eq_error_set(&situation, "holds audio%s", format ? "" : " that may be an original");
    else
        eq_error_set(&situation, "exists, and may be your own work");
    eq_document_free(old);
    return ask(path, situation.text, error);
}

bool eq_confirm_render_overwrite(const eq_args *args, const char *in, const char *out,
                                 eq_error *error)
{
    if (!eq_asks_before_overwriting(args) || !eq_would_replace_users_file(out, NULL))
        return true;
    return eq_output_is_input(out, in)
               ? ask(out, "is the input, and would be filtered in place", error)
               : ask_about_content(out, NULL, error);
}

static bool has_distinct_channels(const char *path)
{
    eq_error unused;
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode))
        return false;
    eq_document *old = eq_document_open(path, NULL, &unused);
    const bool is_distinct =
        old && !old->preset.is_quantized && eq_preset_min_channel_count(&old->preset) > 1;
    eq_document_free(old);
    return is_distinct;
}

bool eq_confirm_export_overwrite(const eq_args *args, const eq_format *format, const char *path,
                                 bool is_fit, eq_error *error)
{
    if (!eq_asks_before_overwriting(args))
        return true;
    if (is_fit && has_distinct_channels(path))
        return ask(path, "holds bands for several channels", error);
    return !eq_would_replace_users_file(path, format) || ask_about_content(path, format, error);
}

bool eq_confirm_batch_overwrite(const char *const *outputs, size_t count, eq_error *error)
{
    size_t found = 0;
    for (size_t i = 0; i < count; i++)
        if (eq_would_replace_users_file(outputs[i], NULL) && ++found <= MAX_LISTED_FILES)
            eq_console_tell("  %s", outputs[i]);
    if (found > MAX_LISTED_FILES)
        eq_console_tell("  and %zu more", found - MAX_LISTED_FILES);

    eq_error question = {"This file is in the way, and may be an original. Replace it?"};
    if (found > 1)
        eq_error_set(&question,
                     "These %zu files are in the way, and may be originals. Replace them?", found);
    return found == 0 || eq_console_ask(question.text) ||
           eq_fail(error, "nothing was rendered; choose another --out-dir, or give --overwrite");
}
