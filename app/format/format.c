#include "app/format/format.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "app/base/outfile.h"
#include "app/format/blob_file.h"
#include "app/format/ini.h"
#include "app/format/json.h"

static const eq_format formats[] = {
    {{"ini", "the preset itself"}, ".ini", false, false, eq_ini_write},
    {{"blob", "the stored words, to flash"}, ".bin .blob .eqb", true, true, eq_blob_write},
    {{"json", "the stored words, for scripts"}, ".json", false, true, eq_json_write},
};

const eq_table eq_formats = EQ_TABLE("format", formats);

const eq_format *eq_format_native(void)
{
    return &formats[0];
}

static bool has_extension(const eq_format *format, const char *extension)
{
    for (const char *next = format->extensions; *next; next += strspn(next, " ")) {
        size_t length = strcspn(next, " ");
        if (strlen(extension) == length && strncasecmp(next, extension, length) == 0)
            return true;
        next += length;
    }
    return false;
}

const eq_format *eq_format_of_path(const char *path, eq_error *error)
{
    const char *extension = strrchr(path, '.');
    char known[512] = "";
    for (size_t i = 0; i < EQ_COUNT(formats); i++) {
        if (extension && has_extension(&formats[i], extension))
            return &formats[i];
        size_t used = strlen(known);
        if (formats[i].extensions[0] != '\0')
            snprintf(known + used, sizeof known - used, " %s", formats[i].extensions);
    }
    eq_error_set(error, "%s: cannot tell the format from this name; end it in one of%s", path,
                 known);
    return NULL;
}

static bool check_destination(const eq_document *document, const eq_format *format,
                              const char *path, eq_error *error)
{
    if (strcmp(path, "-") == 0)
        return !format->is_binary || !isatty(STDOUT_FILENO) ||
               eq_fail(error, "a %s is binary, and standard output is a terminal; give -o FILE",
                       format->id.name);
    if (document->path && format != eq_format_native() && eq_same_file(path, document->path))
        return eq_fail(error,
                       "%s: is the preset itself, which a %s would replace; use another name", path,
                       format->id.name);
    return true;
}

/* Into memory first, so that a writer that gives up halfway has put nothing into a pipe. */
static bool write_whole(const eq_export_job *job, const eq_format *format, const char *path,
                        eq_error *error)
{
    char *bytes = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&bytes, &size);
    if (!out)
        return eq_fail(error, "out of memory");

    bool is_made = format->write(job, out, error);
    bool is_whole = !ferror(out);
    if (fclose(out) != 0 || !is_whole)
        is_made = eq_fail(error, "out of memory");
    bool is_written = is_made && eq_write_file(path, bytes, size, error);
    free(bytes);
    return is_written;
}

bool eq_export(const eq_document *document, const eq_format *format, const char *path,
               const eq_warner *warner, eq_error *error)
{
    if (!check_destination(document, format, path, error))
        return false;
    if (!format->holds_words)
        return write_whole(&(eq_export_job){document, NULL}, format, path, error);

    const eq_preset *preset = &document->preset;
    eq_chain *chain = malloc(sizeof *chain);
    bool is_written = (chain || eq_fail(error, "out of memory")) &&
                      eq_document_compile(document, &preset->target,
                                          eq_preset_channel_count(preset), chain, warner, error) &&
                      write_whole(&(eq_export_job){document, chain}, format, path, error);
    free(chain);
    return is_written;
}
