#include "app/cli/confirm_overwrite.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "app/audio/source.h"
#include "app/base/path.h"
#include "app/cli/console.h"

/* What an existing file holds. */
typedef struct {
    const eq_format *format; /* if it opens as a preset */
    bool has_distinct_channels;
    bool is_audio;
    double duration_s; /* NaN if the file does not tell */
    bool is_text, is_one_line;
    bool has_export_mark;
} file_kind;

static bool is_nonempty_file(const char *path)
{
    struct stat status;
    return eq_output_descriptor(path) < 0 && stat(path, &status) == 0 && S_ISREG(status.st_mode) &&
           status.st_size > 0;
}

/* An interactive shell gives each command a process group, which a script's shell does not. */
static bool is_interactive(void)
{
    return isatty(STDERR_FILENO) && getpgrp() == getpid() && tcgetpgrp(STDIN_FILENO) == getpgrp();
}

static bool should_check(const eq_args *args, const char *path)
{
    return !eq_args_value(args, "overwrite") && is_interactive() && is_nonempty_file(path);
}

static file_kind sniff_text(const char *path)
{
    char text[4096] = "";
    FILE *file = fopen(path, "rb");
    if (!file)
        return (file_kind){0};
    const size_t size = fread(text, 1, sizeof text - 1, file);
    fclose(file);

    size_t control_count = 0;
    for (size_t i = 0; i < size; i++) {
        control_count += (unsigned char)text[i] < '\t';
        if (text[i] == '\0')
            text[i] = ' ';
    }
    return (file_kind){.is_text = control_count == 0,
                       .is_one_line = strcspn(text, "\r\n") + 1 >= size,
                       .has_export_mark = strstr(text, EQ_EXPORT_MARK) != NULL};
}

static file_kind identify(const char *path)
{
    file_kind found = sniff_text(path);
    eq_error unused;
    eq_document *document = eq_document_open(path, NULL, &unused);
    eq_source *source = document ? NULL : eq_source_open(path, &unused);
    if (document) {
        found.format = document->format;
        found.has_distinct_channels =
            !document->preset.is_quantized && eq_preset_min_channel_count(&document->preset) > 1;
    } else if (source) {
        const eq_source_info audio = eq_source_describe(source);
        found.is_audio = true;
        found.duration_s = audio.frame_count < 0 ? (double)NAN : audio.duration_s;
    }
    eq_document_free(document);
    eq_source_close(source);
    return found;
}

static bool ask(const char *path, const char *what, eq_error *error)
{
    eq_error question;
    eq_error_set(&question, "%s holds %s. Replace it?", path, what);
    return eq_console_ask(question.text) ||
           eq_fail(error, "%s: not replaced; choose another name, or give --overwrite", path);
}

static bool ask_about(const char *path, const file_kind *found, eq_error *error)
{
    eq_error what;
    if (found->format)
        eq_error_set(&what, "an EQ in the %s format", found->format->id.name);
    else
        eq_error_set(&what, "%s", found->is_audio ? "audio" : "something else");
    return ask(path, what.text, error);
}

bool eq_confirm_render_overwrite(const eq_args *args, const char *in, const char *out,
                                 bool is_headerless, eq_error *error)
{
    const double padding_s = 0.1; /* a lossy codec may add this much */
    if (!should_check(args, out))
        return true;
    const file_kind old = identify(out);
    if (old.format || old.is_text || old.is_audio == is_headerless)
        return ask_about(out, &old, error);
    if (!old.is_audio || !is_nonempty_file(in))
        return true;
    const file_kind source = identify(in);
    return !source.is_audio || !(fabs(old.duration_s - source.duration_s) > padding_s) ||
           ask(out, "audio of a different length", error);
}

/* An export that eqlab cannot read back either has eqlab's mark, or is one line of arguments for
 * another program. */
static bool may_be_export(const file_kind *old, const eq_format *format)
{
    if (format->read || old->format)
        return old->format == format;
    return old->has_export_mark || (old->is_text && old->is_one_line);
}

bool eq_confirm_export_overwrite(const eq_args *args, const eq_format *format, const char *path,
                                 bool is_fit, eq_error *error)
{
    if (!should_check(args, path))
        return true;
    const file_kind old = identify(path);
    if (is_fit && old.has_distinct_channels)
        return ask(path, "bands for several channels", error);
    return may_be_export(&old, format) || ask_about(path, &old, error);
}
