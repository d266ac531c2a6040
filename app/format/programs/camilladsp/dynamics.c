/* Reads CamillaDSP's Limiter and its processors. Its Limiter is a clipper. Where that comes last on
 * an output, a look-ahead limiter keeps the same ceiling. */
#include "app/format/programs/camilladsp/reader.h"

/* From this ratio up, a compressor is there to protect something. */
static const double limiting_factor = 10;

bool eq_camilla_apply_clipper(eq_camilla_reader *r, const eq_yaml *clipper, uint64_t channels,
                              eq_error *error)
{
    double ceiling_dbfs = 0;
    if (!eq_yaml_number(eq_yaml_get(eq_yaml_get(clipper, "parameters"), "clip_limit"), EQ_UNIT_DB,
                        (eq_range){-150, 150}, &ceiling_dbfs, error))
        return false;
    const eq_loss_set loss = eq_import_name_loss(&r->import, "the limiter '%.40s'", clipper->key);
    r->clippers[__builtin_ctzll(loss)] = clipper;
    eq_pipeline_add_limiter(r->import.pipeline, channels, ceiling_dbfs, loss);
    return true;
}

void eq_camilla_report_clippers(eq_camilla_reader *r)
{
    const eq_pipeline *pipeline = r->import.pipeline;
    eq_loss_set kept = 0, lost = 0;
    for (unsigned c = 0; c < pipeline->channel_count; c++) {
        kept |= pipeline->channels[c].limiters;
        lost |= pipeline->channels[c].losses;
    }
    for (unsigned i = 0; i < EQ_IMPORT_MAX_LOSSES; i++) {
        const eq_yaml *clipper = r->clippers[i];
        if (clipper && lost >> i & 1)
            eq_import_warn(eq_camilla_importer_at(r, clipper),
                           "the limiter '%.60s' is left out: eqlab limits only after an output's "
                           "sum and filters, at %g dBFS or more; give the output a `limit`",
                           clipper->key, EQ_CEILING_RANGE_DBFS.min);
        if (clipper && kept >> i & 1)
            eq_import_warn(eq_camilla_importer_at(r, clipper),
                           "the clipping of '%.60s' becomes a look-ahead `limit` with the same "
                           "ceiling; its samples differ while it limits, and all outputs are "
                           "delayed by 1 to 2 ms",
                           clipper->key);
    }
}

/* No list, or an empty one, means all channels. */
static bool read_processed_channels(const eq_pipeline *pipeline, const eq_yaml *list,
                                    uint64_t *channels, eq_error *error)
{
    if (!eq_yaml_expect(list, EQ_YAML_LIST, error))
        return false;
    *channels = list && list->count > 0 ? 0 : eq_pipeline_all_channels(pipeline);
    for (size_t i = 0; list && i < list->count; i++) {
        unsigned channel = 0;
        if (!eq_yaml_whole(list->items[i], EQ_UNIT_NONE, (eq_range){0, pipeline->channel_count - 1},
                           &channel, error))
            return false;
        *channels |= UINT64_C(1) << channel;
    }
    return true;
}

static bool apply_compressor(eq_camilla_reader *r, const eq_yaml *compressor, eq_error *error)
{
    const eq_yaml *parameters = eq_yaml_get(compressor, "parameters");
    double factor = 1;
    if (!eq_yaml_number(eq_yaml_get(parameters, "factor"), EQ_UNIT_NONE, (eq_range){0, 1e100},
                        &factor, error))
        return false;
    if (factor >= limiting_factor)
        eq_import_lose(&r->import, 0, "the limiting of the compressor '%.40s'", compressor->key);

    uint64_t channels;
    return !eq_yaml_get(parameters, "clip_limit") ||
           (read_processed_channels(r->import.pipeline, eq_yaml_get(parameters, "process_channels"),
                                    &channels, error) &&
            eq_camilla_apply_clipper(r, compressor, channels, error));
}

/* A compressor and a noise gate act only on the level, and leave the curve alone. */
bool eq_camilla_apply_processor(eq_camilla_reader *r, const eq_yaml *step, const char *name,
                                eq_error *error)
{
    const eq_yaml *processor = eq_yaml_find(r->processors, name);
    eq_importer *import = eq_camilla_importer_at(r, step);
    if (eq_camilla_has_type(processor, "Compressor")) {
        eq_import_warn(import,
                       "the compression of '%.60s' is left out, with its makeup_gain, so the sound "
                       "will differ; if it protects a driver, give the output a `limit` or a "
                       "`limit-rms`",
                       name);
        return apply_compressor(r, processor, error);
    }
    eq_import_warn(import,
                   "this step is left out: eqlab has no Processor, so the sound will differ");
    if (!eq_camilla_has_type(processor, "NoiseGate"))
        eq_import_lose(import, 0, "the processor '%.40s'", name);
    return true;
}
