#include "app/format/bank_designs.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "app/base/hash.h"
#include "app/base/path.h"
#include "app/format/bank_modes.h"
#include "app/format/text/read_as_utf8.h"
#include "engine/analysis/driver.h"
#include "engine/model/driver_protection.h"
#include "engine/model/preset_knobs.h"

static eq_bank_design *design_of(eq_bank_designs *designs, unsigned mode, unsigned rate)
{
    return &designs->list[mode * designs->rate_count + rate];
}

/* ---- Modes and rates --------------------------------------------------------------------- */

static bool check_mode_count(const eq_bank_sources *sources, eq_error *error)
{
    if (sources->document_count > EQ_MAX_MODES)
        return eq_fail(error, "%s: this would be mode %d, and a bank takes up to %d",
                       eq_document_location(sources->documents[EQ_MAX_MODES], 0).text,
                       EQ_MAX_MODES + 1, EQ_MAX_MODES);
    for (size_t i = 0; sources->document_count > 1 && i < sources->document_count; i++) {
        const eq_document *document = sources->documents[i];
        if (eq_document_mode_count(document) > 1)
            return eq_fail(error,
                           "%s: is a bank, and cannot be a mode of another; give the presets that "
                           "it came from",
                           eq_document_location(document, 0).text);
    }
    return true;
}

static bool choose_rates(eq_bank_sources *sources, eq_error *error)
{
    const eq_document *first = sources->documents[0];
    if (sources->rate_count > 0)
        return true;
    if (sources->document_count == 1) {
        for (; sources->rate_count < eq_document_rate_count(first); sources->rate_count++)
            sources->rates_hz[sources->rate_count] =
                eq_document_rate_hz(first, sources->rate_count);
        return true;
    }
    const uint32_t rate_hz = sources->rates_hz[sources->rate_count++] =
        first->preset.target.rate_hz;
    for (size_t i = 1; i < sources->document_count; i++) {
        const eq_document *document = sources->documents[i];
        if (document->preset.target.rate_hz != rate_hz)
            return eq_fail(error,
                           "%s: its rate is %u Hz, and that of %s is %u Hz; give the bank's rates "
                           "with --rates",
                           eq_document_location(document, document->key_lines.rate).text,
                           (unsigned)document->preset.target.rate_hz,
                           eq_document_location(first, 0).text, (unsigned)rate_hz);
    }
    return true;
}

static bool takes_every_mode(const eq_bank_sources *sources)
{
    return sources->document_count == 1 && !sources->picks_mode;
}

/* The preset's name, or else its file's without the extension. */
static void name_mode(const eq_document *document, unsigned mode, char *name)
{
    char stem[sizeof document->preset.name];
    if (document->path) {
        const char *file = document->path + eq_folder_length(document->path);
        const char *dot = strrchr(file, '.');
        snprintf(stem, sizeof stem, "%.*s", dot && dot > file ? (int)(dot - file) : 255, file);
    } else if (document->shipped_name) {
        snprintf(stem, sizeof stem, "%s", document->shipped_name);
    } else {
        snprintf(stem, sizeof stem, "%u", mode + 1);
    }
    eq_sanitize_line(document->preset.name[0] ? document->preset.name : stem, name,
                     EQ_MODE_NAME_SIZE);
}

/* A knob that has been turned in the source's own mode is turned in this one too. */
static bool copy_from_bank(const eq_document *source, unsigned mode, uint32_t rate_hz,
                           eq_document *copy, eq_error *error)
{
    const eq_preset *turned = &source->preset;
    uint32_t as_read[EQ_MAX_KNOBS];
    if (!eq_document_select(copy, source->mode, rate_hz, error))
        return false;
    memcpy(as_read, copy->preset.image.knobs.positions, sizeof as_read);
    if (mode != source->mode && !eq_document_select(copy, mode, rate_hz, error))
        return false;

    copy->preset.target.channel_count = turned->target.channel_count;
    copy->bank = NULL; /* so that turning the copy's knobs leaves the source alone */
    for (unsigned k = 0; k < turned->knob_count; k++) {
        const eq_knob_scale scale = eq_preset_knob_scale(turned, k);
        if (eq_preset_knob_position(turned, k) != as_read[k])
            eq_document_turn_knob(copy, &scale, eq_preset_knob_position(turned, k));
    }
    return true;
}

static bool copy_design(const eq_document *source, unsigned mode, uint32_t rate_hz,
                        eq_document *copy, eq_error *error)
{
    *copy = *source;
    if (!source->bank) {
        eq_preset_set_raw_rates(&copy->preset);
        copy->preset.target.rate_hz = rate_hz;
        return true;
    }
    return copy_from_bank(source, mode, rate_hz, copy, error) ||
           eq_fail_at(error, "%s", eq_document_location(source, 0).text);
}

static bool copy_designs(const eq_bank_sources *sources, eq_bank_designs *designs, eq_error *error)
{
    for (unsigned m = 0; m < designs->mode_count; m++) {
        const eq_document *source = sources->documents[sources->document_count > 1 ? m : 0];
        const unsigned source_mode = takes_every_mode(sources) ? m : source->mode;
        for (unsigned r = 0; r < designs->rate_count; r++) {
            eq_bank_design *design = design_of(designs, m, r);
            if (!copy_design(source, source_mode, sources->rates_hz[r], &design->document, error))
                return false;
            if (source->bank && sources->document_count == 1)
                snprintf(designs->names[m], EQ_MODE_NAME_SIZE, "%s",
                         eq_document_mode_name(source, source_mode));
            else
                name_mode(&design->document, m, designs->names[m]);
            snprintf(design->label, sizeof design->label, "%s at %u Hz",
                     eq_label_mode(m, designs->names[m]).text, (unsigned)sources->rates_hz[r]);
        }
    }
    return true;
}

/* ---- Compiling --------------------------------------------------------------------------- */

/* Labels each warning with its design, and drops one that an earlier design has drawn. */
typedef struct {
    const eq_warner *warner;
    const char *label;
    size_t count;
    uint64_t hashes[256];
} warning_filter;

static void warn_once(void *context, const char *text)
{
    warning_filter *filter = context;
    const uint64_t hash = eq_hash(0, text, strlen(text));
    for (size_t i = 0; i < filter->count; i++)
        if (filter->hashes[i] == hash)
            return;
    if (filter->count < EQ_COUNT(filter->hashes))
        filter->hashes[filter->count++] = hash;
    eq_warn(filter->warner, "%s%s%s", filter->label, *filter->label ? ": " : "", text);
}

static bool fail_in_design(const eq_bank_design *design, eq_error *error)
{
    const eq_error cause = *error;
    return eq_fail(error, "%s (in %s)", cause.text, design->label);
}

static bool compile(eq_bank_design *design, const eq_warner *warner, eq_error *error)
{
    const eq_preset *preset = &design->document.preset;
    return eq_document_compile(&design->document, &preset->target,
                               eq_preset_nominal_input_count(preset), &design->compiled, warner,
                               error) ||
           fail_in_design(design, error);
}

/* Each design alone, to learn the preamp and the latency that it needs. */
static bool compile_apart(eq_bank_designs *designs, const eq_warner *warner, eq_error *error)
{
    warning_filter filter = {.warner = warner};
    for (size_t i = 0; i < designs->count; i++) {
        eq_bank_design *design = &designs->list[i];
        const bool is_quantized = design->document.preset.is_quantized;
        if (i % designs->rate_count == 0 && !is_quantized)
            filter.count = 0;
        filter.label = is_quantized ? "" : design->label;
        if (!compile(design, &(eq_warner){warn_once, &filter}, error))
            return false;
    }
    return true;
}

/* The lowest that `auto` gives any design; infinite if none has `auto`. */
static double shared_preamp_db(const eq_bank_designs *designs)
{
    double preamp_db = INFINITY;
    for (size_t i = 0; i < designs->count; i++)
        if (designs->list[i].compiled.design.preamp_is_auto)
            preamp_db = fmin(preamp_db, designs->list[i].compiled.design.preamp_db);
    return preamp_db;
}

static void warn_of_stated_preamps(const eq_bank_designs *designs, double shared_db,
                                   const eq_warner *warner)
{
    for (unsigned m = 0; m < designs->mode_count && isfinite(shared_db); m++) {
        const eq_document *document = eq_bank_mode(designs, m);
        const double step_db = document->preset.preamp_db - shared_db;
        if (!document->preset.is_quantized && !document->preset.preamp_auto &&
            fabs(step_db) >= 0.05)
            eq_warn(warner,
                    "%s: %s keeps its preamp of %g dB, which is %.1f dB %s than the one that the "
                    "modes with preamp = auto share",
                    eq_document_location(document, document->key_lines.preamp).text,
                    eq_label_mode(m, designs->names[m]).text, document->preset.preamp_db,
                    fabs(step_db), step_db > 0 ? "louder" : "quieter");
    }
}

/* An auto preamp is lowered by raising the headroom, so that the design stays an auto one, for its
 * gain staging and for the verdict's remedies. */
static bool compile_together(eq_bank_designs *designs, const eq_warner *warner, eq_error *error)
{
    const double preamp_db = shared_preamp_db(designs);
    warn_of_stated_preamps(designs, preamp_db, warner);
    bool has_latency = false;
    for (size_t i = 0; i < designs->count; i++)
        has_latency |= eq_image_latency_frames(&designs->list[i].compiled.image) > 0;

    for (eq_bank_design *d = designs->list; d < designs->list + designs->count; d++) {
        eq_preset *preset = &d->document.preset;
        const eq_design *alone = &d->compiled.design;
        const double excess_db = alone->preamp_is_auto ? alone->preamp_db - preamp_db : 0;
        const bool is_early = has_latency && eq_image_latency_frames(&d->compiled.image) == 0;
        if (is_early && preset->is_quantized)
            return eq_fail(error,
                           "%s: it lacks the latency of another mode's limiter, and is quantized; "
                           "give the preset that it came from",
                           eq_document_location(&d->document, 0).text);
        preset->headroom_db += excess_db;
        preset->has_limiter_latency |= is_early;
        if ((excess_db > 0 || is_early) && !compile(d, NULL, error))
            return false;
    }
    return true;
}

/* The verdict sees one mode at a time, so it cannot tell that a mode lacks the high-pass that
 * another gives a driver. An output that states `protect` is left to the verdict. */
static void warn_of_lost_highpasses(eq_bank_designs *designs, const eq_warner *warner)
{
    for (unsigned m = 0; m < designs->mode_count; m++) {
        const eq_bank_design *design = design_of(designs, m, 0);
        for (unsigned from = 0; from < designs->mode_count; from++) {
            const eq_bank_design *other = design_of(designs, from, 0);
            if (from == m || !eq_preset_may_feed_drivers(&other->document.preset))
                continue;
            const eq_driver_exposure exposure =
                eq_find_driver_exposure(&other->compiled, &other->document.preset,
                                        &design->compiled, &design->document.preset);
            if (exposure.output_mask == 0 || exposure.violates_protect || exposure.new_hz > 0)
                continue;
            unsigned output = 0;
            while (!(exposure.output_mask >> output & 1))
                output++;
            eq_warn(warner,
                    "%s: output %u has no high-pass in %s, and one in %s; its driver may need it "
                    "in every mode. If not, set protect = off in [channel %u]",
                    eq_document_location(&design->document, 0).text, output + 1,
                    eq_label_mode(m, designs->names[m]).text,
                    eq_label_mode(from, designs->names[from]).text, output + 1);
            break;
        }
    }
}

/* An opened bank keeps the text of its presets. */
static const char *text_of(const eq_bank_sources *sources, const eq_document *mode)
{
    const eq_opened_bank *bank = sources->document_count == 1 ? sources->documents[0]->bank : NULL;
    return bank && *bank->file.texts[mode->mode] ? bank->file.texts[mode->mode] : NULL;
}

static bool write_blob(const eq_bank_sources *sources, eq_bank_designs *designs, eq_error *error)
{
    /* One preset at one rate gives the same blob as it does without --rates. */
    if (designs->count == 1 && !sources->documents[0]->bank)
        return eq_blob_from_image(&designs->list[0].compiled.image, &designs->blob, error);

    eq_bank_writer *writer = eq_bank_writer_new(error);
    bool ok = writer != NULL;
    for (size_t i = 0; ok && i < designs->count; i++) {
        const eq_bank_design *design = &designs->list[i];
        ok = (i % designs->rate_count != 0 ||
              eq_bank_add_mode(writer, designs->names[i / designs->rate_count],
                               text_of(sources, &design->document), error)) &&
             eq_bank_add_image(writer, &design->compiled.image, error);
        if (!ok) {
            eq_error_prefix(error, "%s", eq_document_location(&design->document, 0).text);
            fail_in_design(design, error);
        }
    }
    ok = ok && eq_bank_finish(writer, &designs->blob, error);
    eq_bank_writer_free(writer);
    return ok;
}

eq_bank_designs *eq_bank_designs_new(const eq_bank_sources *sources, const eq_warner *warner,
                                     eq_error *error)
{
    eq_bank_sources resolved = *sources;
    if (!check_mode_count(&resolved, error) || !choose_rates(&resolved, error))
        return NULL;
    const unsigned mode_count = takes_every_mode(&resolved)
                                    ? eq_document_mode_count(resolved.documents[0])
                                    : (unsigned)resolved.document_count;
    const size_t count = (size_t)mode_count * resolved.rate_count;
    eq_bank_designs *designs = eq_alloc(sizeof *designs + count * sizeof designs->list[0], error);
    if (!designs)
        return NULL;
    designs->mode_count = mode_count;
    designs->rate_count = resolved.rate_count;
    designs->count = count;
    if (copy_designs(&resolved, designs, error) && eq_match_bank_modes(designs, warner, error) &&
        compile_apart(designs, warner, error) && compile_together(designs, warner, error) &&
        write_blob(&resolved, designs, error)) {
        warn_of_lost_highpasses(designs, warner);
        return designs;
    }
    eq_bank_designs_free(designs);
    return NULL;
}

void eq_bank_designs_free(eq_bank_designs *designs)
{
    if (designs)
        eq_blob_free(&designs->blob);
    free(designs);
}
