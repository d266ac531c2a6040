/* From a document to a file: compile, examine, write. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "app/base/outfile.h"
#include "app/base/path.h"
#include "app/format/format.h"
#include "app/format/text.h"
#include "engine/analysis/check.h"
#include "engine/compile/plan.h"
#include "engine/kernel/arith.h"

static bool check_destination(const eq_document *document, const eq_format *format,
                              const char *path, eq_error *error)
{
    const int open_fd = eq_output_descriptor(path);
    if (open_fd >= 0 && isatty(open_fd) && (format->traits & EQ_FORMAT_IS_BINARY))
        return eq_fail(error, "a %s is binary, and %s is a terminal; give -o FILE", format->id.name,
                       eq_output_name(path));
    bool is_saving = format == eq_format_native() && document->format == format && open_fd < 0;
    if (!is_saving && eq_document_is_at(document, path))
        return eq_fail(
            error, "%s: is the preset itself, which its %s export would replace; use another name",
            eq_output_name(path), format->id.name);
    return !eq_provenance_includes(&document->provenance, path) ||
           eq_fail(error, "%s: the preset includes this file; use another name", path);
}

static bool check_structure(const eq_document *document, const eq_format *format, eq_error *error)
{
    return !(format->traits & EQ_FORMAT_IS_SERIES) || !document->preset.is_quantized ||
           !eq_image_is_parallel(&document->preset.image) ||
           eq_fail(error,
                   "%s holds sections in series, and these words are summed; export the "
                   "preset that they came from",
                   format->id.name);
}

/* A format of cascades takes the design, so the preset's structure has no say in it. */
static eq_target target_for(const eq_document *document, const eq_format *format)
{
    eq_target target = document->preset.target;
    if (format->traits & EQ_FORMAT_IS_SERIES && !document->preset.is_quantized) {
        target.structure = eq_structure_of(false);
        target.warp = (eq_warping){0};
    }
    return target;
}

/* Into memory first, so that a writer that gives up halfway has put nothing into a pipe. */
static bool write_to_memory(const eq_export_job *job, const eq_format *format, eq_bytes *bytes,
                            eq_error *error)
{
    FILE *out = open_memstream(&bytes->data, &bytes->size);
    if (!out)
        return eq_fail(error, "out of memory");

    bool is_made = format->write(job, out, error);
    bool is_whole = !ferror(out);
    if (fclose(out) != 0 || !is_whole)
        is_made = eq_fail(error, "out of memory");
    return is_made;
}

bool eq_document_text(const eq_document *document, eq_bytes *text, eq_error *error)
{
    return write_to_memory(&(eq_export_job){.document = document}, eq_format_native(), text, error);
}

static eq_export_result pass_verdict(const eq_export_job *job, eq_error *error)
{
    eq_check_result *examination =
        eq_check_design(job->compiled, &job->document->preset, !job->options.is_forced, error);
    if (!examination)
        return EQ_EXPORT_FAILED;

    const eq_verdict *verdict = &examination->verdict;
    bool refuses = verdict->severity == EQ_FAULT && !job->options.is_forced;
    const char *fault_label = refuses ? "also a fault: " : "forced past a fault: ";
    for (size_t i = 0; i < verdict->count; i++) {
        const eq_finding *finding = &verdict->findings[i];
        const char *joint = finding->remedy[0] != '\0' ? ". Remedy: " : "";
        if (refuses && i == 0)
            eq_error_set(error, "fault: %s%s%s", finding->text, joint, finding->remedy);
        else
            eq_warn(job->warner, "%s%s%s%s", finding->severity == EQ_FAULT ? fault_label : "",
                    finding->text, joint, finding->remedy);
    }
    free(examination);
    return refuses ? EQ_EXPORT_REFUSED : EQ_EXPORT_DONE;
}

/* A design that the format cannot hold at all is told that before any verdict. */
static eq_export_result run_job(const eq_export_job *job, const eq_format *format, const char *path,
                                eq_error *error)
{
    eq_bytes bytes = {0};
    eq_export_result result =
        write_to_memory(job, format, &bytes, error) ? EQ_EXPORT_DONE : EQ_EXPORT_FAILED;
    if (result == EQ_EXPORT_DONE && (format->traits & EQ_FORMAT_IS_FIRMWARE))
        result = pass_verdict(job, error);
    if (result == EQ_EXPORT_DONE && !eq_write_file(path, bytes.data, bytes.size, error))
        result = EQ_EXPORT_FAILED;
    free(bytes.data);
    return result;
}

static eq_export_result build_and_run(const eq_document *document, const eq_format *format,
                                      const char *path, eq_export_options options,
                                      const eq_warner *warner, eq_error *error)
{
    const eq_preset *preset = &document->preset;
    const eq_target target = target_for(document, format);
    eq_compiled *compiled = malloc(sizeof *compiled);
    bool is_ready = (compiled || eq_fail(error, "out of memory")) &&
                    check_destination(document, format, path, error) &&
                    check_structure(document, format, error);
    if (is_ready && (format->traits & EQ_FORMAT_HOLDS_WORDS))
        is_ready = eq_document_compile(document, &target, eq_preset_channel_count(preset), compiled,
                                       warner, error);
    else if (is_ready)
        is_ready = eq_document_has_bands(document, error);

    eq_export_job job = {document, format->traits & EQ_FORMAT_HOLDS_WORDS ? compiled : NULL,
                         options, warner};
    eq_export_result result = is_ready ? run_job(&job, format, path, error) : EQ_EXPORT_FAILED;
    free(compiled);
    return result;
}

eq_export_result eq_export(const eq_document *document, const eq_format *format, const char *path,
                           eq_export_options options, const eq_warner *warner, eq_error *error)
{
    if (!(format->traits & EQ_FORMAT_IS_LAYOUT))
        return build_and_run(document, format, path, options, warner, error);
    if (!eq_document_has_bands(document, error))
        return EQ_EXPORT_FAILED;

    eq_document for_device = *document;
    for_device.preset.target.arith = eq_table_find(&eq_device_ariths, format->id.name);
    return build_and_run(&for_device, format, path, options, warner, error);
}
