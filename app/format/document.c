#include "app/format/document.h"

#include <stdlib.h>
#include <string.h>

#include "app/base/path.h"
#include "app/format/comments.h"
#include "app/format/format.h"
#include "app/format/stray.h"
#include "app/format/text.h"
#include "engine/filter/response.h"
#include "engine/kernel/arith.h"
#include "engine/model/driver_protection.h"
#include "presets/builtin.h"

static const char builtin_name[] = "built-in preset";

void eq_document_free(eq_document *document)
{
    if (!document)
        return;
    eq_comments_free(document->comments);

    free(document->path);
    eq_provenance_clear(&document->provenance);
    free(document);
}

static bool read_input(const eq_input *input, eq_document *document, eq_error *error)
{
    eq_preset_init(&document->preset);
    document->format = eq_format_of_input(input);
    bool is_known = document->format &&
                    (document->format != eq_format_native() || document->format->recognises(input));
    const char *advice = is_known ? NULL : eq_stray_advice(input);
    if (advice)
        return eq_fail(error, "%s%s: %s", input->name, input->text ? ":1" : "", advice);
    if (!document->format) /* the error is still the decoder's */
        return eq_fail_at(error, "%s: not a preset", input->name);
    return document->format->read(input, document, error);
}

static void note_overridable_keys(eq_provenance *provenance, const eq_preset *preset)
{
    provenance->target = preset->target;
    provenance->preamp_db = preset->preamp_db;
    provenance->preamp_auto = preset->preamp_auto;
}

/* `tried` may be NULL. */
static eq_document *parse(eq_input input, eq_provenance *tried, eq_error *error)
{
    eq_document *document = calloc(1, sizeof *document);
    if (!document) {
        eq_error_set(error, "out of memory");
        return NULL;
    }
    input.text = eq_decode_text(input.bytes, input.size, error);
    const eq_bytes bytes = {(char *)input.bytes, input.size};
    bool ok = (!input.path ||
               eq_provenance_add(&document->provenance, input.path, &bytes, false, error)) &&
              read_input(&input, document, error);
    free(input.text);
    ok &= !tried || eq_provenance_copy_files(tried, &document->provenance, error);
    if (!ok) {
        eq_document_free(document);
        return NULL;
    }
    document->path = input.path ? strdup(input.path) : NULL;
    document->provenance.options = input.options;
    note_overridable_keys(&document->provenance, &document->preset);
    return document;
}

eq_document *eq_document_parse(const char *bytes, size_t size, const char *name,
                               const eq_warner *warner, eq_error *error)
{
    return eq_document_parse_with(bytes, size, name, (eq_read_options){0}, warner, error);
}

eq_document *eq_document_parse_with(const char *bytes, size_t size, const char *name,
                                    eq_read_options options, const eq_warner *warner,
                                    eq_error *error)
{
    eq_input input = {
        .name = name, .bytes = bytes, .size = size, .warner = warner, .options = options};
    return parse(input, NULL, error);
}

eq_document *eq_document_open(const char *path, const eq_warner *warner, eq_error *error)
{
    return eq_document_open_with(path, (eq_read_options){0}, warner, error);
}

eq_document *eq_document_open_with(const char *path, eq_read_options options,
                                   const eq_warner *warner, eq_error *error)
{
    bool is_stdin = eq_is_dash(path);
    const char *name = eq_input_name(path);
    eq_bytes bytes;
    if (!eq_read_bytes(path, &bytes, error)) {
        eq_error_prefix(error, "%s", name);
        return NULL;
    }

    eq_input input = {name, bytes.data, bytes.size, NULL, warner, is_stdin ? NULL : path, options};
    eq_document *document = parse(input, NULL, error);
    free(bytes.data);
    if (document)
        document->is_from_stdin = is_stdin;
    return document;
}

bool eq_document_is_at(const eq_document *document, const char *path)
{
    const char *own = document->path ? document->path : document->is_from_stdin ? "-" : NULL;
    return own && eq_output_is_input(path, own);
}

eq_document *eq_document_reread(const eq_document *document, eq_provenance *tried,
                                const eq_warner *warner, eq_error *error)
{
    const char *path = document->path;
    eq_bytes bytes;
    if (!eq_read_regular_file(path, &bytes, error)) {
        eq_error_prefix(error, "%s", path);
        eq_provenance_clear(tried);
        eq_provenance_add(tried, path, NULL, false, error);
        return NULL;
    }
    eq_input input = {
        path, bytes.data, bytes.size, NULL, warner, path, document->provenance.options};
    eq_document *version = parse(input, tried, error);
    free(bytes.data);
    return version;
}

bool eq_document_note_saved(eq_document *document, const char *path, eq_error *error)
{
    /* Not read back from the file, which someone else may have changed already. */
    eq_bytes text = {0};
    eq_provenance provenance = {0};
    note_overridable_keys(&provenance, &document->preset);
    bool ok = eq_document_text(document, &text, error) &&
              eq_provenance_add(&provenance, path, &text, false, error);
    free(text.data);
    eq_provenance_clear(ok ? &document->provenance : &provenance);
    if (ok)
        document->provenance = provenance;
    document->has_stale_lines = true;
    return ok;
}

eq_document *eq_document_builtin(eq_error *error)
{
    return eq_document_parse(EQ_BUILTIN_PRESET, strlen(EQ_BUILTIN_PRESET), builtin_name, NULL,
                             error);
}

bool eq_document_has_bands(const eq_document *document, eq_error *error)
{
    return !document->preset.is_quantized ||
           eq_fail(
               error,
               "a %s holds quantized coefficients and no bands; open the preset that it came from",
               document->format->id.name);
}

static void warn_of_quantized(const eq_preset *preset, const eq_compiled *compiled,
                              const eq_warner *warner)
{
    if (!preset->is_quantized)
        return;
    eq_warn(warner, "the stored coefficients are used as they are; their ideal curve is unknown");
    if (compiled->image.output_count < preset->image.output_count)
        eq_warn(warner, "the coefficients for channels above %u are not used",
                (unsigned)compiled->image.output_count);
}

/* "FILE:LINE: band N", as far as that is known. */
static eq_error place_of_band(const eq_document *document, size_t index)
{
    eq_error place;
    unsigned line = document->preset.bands[index].source_line;
    eq_error_set(&place, "band %zu", index + 1);
    if (document->path && line && line < EQ_ANCHOR_HEAD && !document->has_stale_lines)
        eq_error_prefix(&place, "%s:%u", document->path, line);
    return place;
}

static void warn_of_band(const eq_band *band, const char *place, uint32_t rate_hz,
                         unsigned channel_count, const eq_warner *warner)
{
    if (!eq_band_fits_rate(band, rate_hz))
        eq_warn(warner, "%s is bypassed: %g Hz is not under the Nyquist frequency, %g Hz", place,
                eq_band_max_hz(band), rate_hz / 2.0);
    else if (band->channel_mask && (band->channel_mask & ((1U << channel_count) - 1)) == 0)
        eq_warn(warner, "%s is not used: its channels lie beyond the %u being filtered", place,
                channel_count);
    else if (eq_band_is_from_other_rate(band, rate_hz) && !band->type->is_fitted)
        eq_warn(warner, "%s has raw coefficients for %u Hz, which are converted to %u Hz", place,
                (unsigned)band->raw_rate_hz, (unsigned)rate_hz);
    else if (band->family && band->family->is_for_linear_phase && band->freq_hz > rate_hz / 4.0)
        eq_warn(warner, "%s: a %s filter loses its linear phase above a quarter of the rate, %g Hz",
                place, band->family->id.name, rate_hz / 4.0);
}

/* Designs each band alone first, since only here is it known which line an error belongs to. */
static bool check_bands(const eq_document *document, uint32_t rate_hz, unsigned channel_count,
                        const eq_warner *warner, eq_error *error)
{
    for (size_t i = 0; i < document->preset.band_count; i++) {
        const eq_band *band = &document->preset.bands[i];
        if (!band->enabled)
            continue;

        eq_error place = place_of_band(document, i);
        eq_band_sections design;
        if (!eq_check_driver_protection(&document->preset, band, rate_hz, error) ||
            !eq_band_to_sections(band, rate_hz, &design, error))
            return eq_fail_at(error, "%s", place.text);
        warn_of_band(band, place.text, rate_hz, channel_count, warner);
    }
    return true;
}

/* An auto preamp is set for the preset's own channels, and others lack their cuts. */
static void warn_of_extra_channels(const eq_preset *preset, const eq_compiled *compiled,
                                   const eq_warner *warner)
{
    unsigned described = eq_preset_channel_count(preset);
    if (!preset->preamp_auto || compiled->image.output_count <= described)
        return;
    eq_cascade cascade;
    eq_design_cascade(&compiled->design, described, &cascade);
    double peak_db = eq_cascade_peak_db(&cascade);
    if (peak_db > 0.01 - preset->headroom_db)
        eq_warn(warner,
                "the preamp is set for %u channels, and the others peak at %+.1f dB; give the "
                "target channels = %u",
                described, peak_db, (unsigned)compiled->image.output_count);
}

static void warn_of_series(const eq_document *document, const eq_compiled *compiled,
                           const eq_warner *warner)
{
    bool is_told[EQ_MAX_BANDS] = {false};
    for (unsigned c = 0; c < compiled->image.output_count; c++) {
        const eq_plan_channel *plan = &compiled->plan.channels[c];
        for (const eq_section *s = plan->sections; s < plan->sections + plan->count; s++) {
            if (s->join != EQ_JOIN_SERIES || s->band == EQ_NO_BAND || is_told[s->band])
                continue;
            is_told[s->band] = true;
            eq_warn(warner,
                    "%s has a section that stays in series: its poles are too close to "
                    "others, or to z = 0, for a branch of its own",
                    place_of_band(document, (size_t)s->band).text);
        }
    }
}

bool eq_document_compile(const eq_document *document, const eq_target *target,
                         unsigned channel_count, eq_compiled *compiled, const eq_warner *warner,
                         eq_error *error)
{
    const eq_preset *preset = &document->preset;
    if (!check_bands(document, target->rate_hz, eq_preset_output_count(preset, channel_count),
                     warner, error))
        return false;
    if (!eq_compile(preset, target, channel_count, compiled, error))
        return document->path && eq_fail_at(error, "%s", document->path);
    warn_of_quantized(preset, compiled, warner);
    warn_of_extra_channels(&document->preset, compiled, warner);
    if (target->structure->is_summed)
        warn_of_series(document, compiled, warner);
    return true;
}
