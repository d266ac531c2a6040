#include "app/format/format.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "app/base/outfile.h"
#include "app/format/blob_file.h"
#include "app/format/c_source.h"
#include "app/format/hex.h"
#include "app/format/ini.h"
#include "app/format/json.h"

enum {
    WORDS = EQ_FORMAT_HOLDS_WORDS
};

/* clang-format off */
static const eq_format formats[] = {
    {{"ini", "the preset itself"}, ".ini", 0,
     eq_ini_write, NULL, eq_ini_read},
    {{"blob", "the stored words, to flash"}, ".bin .blob .eqb", WORDS | EQ_FORMAT_IS_BINARY,
     eq_blob_write, eq_blob_recognises, eq_blob_read},
    {{"hex", "the blob as Intel HEX"}, ".hex .ihex", WORDS | EQ_FORMAT_HAS_ADDRESS,
     eq_hex_write, eq_hex_recognises, eq_hex_read},
    {{"c", "the blob as a C header"}, ".h .c", WORDS | EQ_FORMAT_HAS_SYMBOL,
     eq_c_blob_write, NULL, NULL},
    {{"cmsis", "a C header for ARM's CMSIS-DSP"}, "", WORDS | EQ_FORMAT_HAS_SYMBOL,
     eq_cmsis_write, NULL, NULL},
    {{"json", "the stored words, for scripts"}, ".json", WORDS,
     eq_json_write, NULL, NULL},
};
/* clang-format on */

const eq_table eq_formats = EQ_TABLE("format", formats);

const eq_format *eq_format_native(void)
{
    return &formats[0];
}

const eq_format *eq_format_of_input(const eq_input *input)
{
    for (size_t i = 0; i < EQ_COUNT(formats); i++)
        if (formats[i].recognises && formats[i].recognises(input))
            return &formats[i];
    return input->text ? eq_format_native() : NULL;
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
        return !(format->traits & EQ_FORMAT_IS_BINARY) || !isatty(STDOUT_FILENO) ||
               eq_fail(error, "a %s is binary, and standard output is a terminal; give -o FILE",
                       format->id.name);
    if (document->path && format != document->format && eq_same_file(path, document->path))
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
               eq_export_options options, const eq_warner *warner, eq_error *error)
{
    if (!check_destination(document, format, path, error))
        return false;
    if (!(format->traits & EQ_FORMAT_HOLDS_WORDS))
        return eq_document_has_bands(document, error) &&
               write_whole(&(eq_export_job){document, NULL, options}, format, path, error);

    const eq_preset *preset = &document->preset;
    eq_chain *chain = malloc(sizeof *chain);
    bool is_written = (chain || eq_fail(error, "out of memory")) &&
                      eq_document_compile(document, &preset->target,
                                          eq_preset_channel_count(preset), chain, warner, error) &&
                      write_whole(&(eq_export_job){document, chain, options}, format, path, error);
    free(chain);
    return is_written;
}
