/* What must hold for every document that opens. */
#include <stdlib.h>
#include <string.h>

#include "app/format/format.h"
#include "app/format/keys.h"
#include "engine/compile/quantize.h"
#include "engine/effect/runner.h"
#include "tests/fuzz/fuzz.h"

enum {
    FRAMES = 16,
    MOST_COMPILED_BANDS = 6,
};

static eq_document *reopen(const eq_bytes *saved)
{
    eq_error error = {""};
    eq_document *again = eq_document_parse(saved->data, saved->size, "saved", NULL, &error);
    if (!again)
        fuzz_fail("%s\nWhat was saved does not open: %s", saved->data, error.text);
    return again;
}

/* Settings that a band's type ignores are not saved. */
static void compare_keys(const eq_table *keys, const void *before, const void *after,
                         const eq_bytes *saved)
{
    for (size_t i = 0; i < keys->count; i++) {
        const eq_key *key = eq_table_row(keys, i);
        if (key->band_setting && !eq_band_uses(before, key->band_setting))
            continue;
        char was[EQ_VALUE_SIZE] = "";
        char is[EQ_VALUE_SIZE] = "";
        if (key->get(before, was) != key->get(after, is) || strcmp(was, is) != 0)
            fuzz_fail("%s\n%s = %s reads back as %s", saved->data, key->id.name, was, is);
    }
}

static void compare_presets(const eq_preset *before, const eq_preset *after, const eq_bytes *saved)
{
    compare_keys(&eq_preset_keys, before, after, saved);
    compare_keys(&eq_target_keys, &before->target, &after->target, saved);
    for (size_t c = 0; c < EQ_MAX_CHANNELS; c++)
        if (before->routes[c].source != after->routes[c].source ||
            before->routes[c].delay_ms != after->routes[c].delay_ms)
            fuzz_fail("%s\nChannel %zu reads back with another route", saved->data, c + 1);
    REQUIRE(before->band_count == after->band_count);
    for (size_t i = 0; i < before->band_count; i++)
        compare_keys(&eq_band_keys, &before->bands[i], &after->bands[i], saved);
}

void check_saving(const eq_document *document)
{
    eq_error error = {""};
    eq_bytes saved = {0};
    REQUIRE_OK(eq_document_text(document, &saved, &error), &error);
    eq_document *again = reopen(&saved);
    static eq_preset before;
    before = document->preset;
    eq_preset_set_raw_rates(&before); /* as opening does */
    compare_presets(&before, &again->preset, &saved);
    eq_document_free(again);
    free(saved.data);
}

/* A format may refuse a design, but what it has written must open, and words as they were. */
static void check_export(const eq_document *document, const eq_compiled *compiled, const char *name)
{
    const eq_format *format = eq_table_find(&eq_formats, name);
    const eq_export_job job = {.document = document, .compiled = compiled, .warner = &fuzz_warner};
    eq_error error = {""};
    eq_bytes saved = {0};
    FILE *out = open_memstream(&saved.data, &saved.size);
    bool is_written = explained(format->write(&job, out, &error), &error);
    REQUIRE(fclose(out) == 0);
    eq_document *again = is_written ? reopen(&saved) : NULL;
    if (again && again->preset.is_quantized &&
        !eq_image_equal(&compiled->image, &again->preset.image))
        fuzz_fail("%s\nWhat was saved opens as other words", saved.data);
    eq_document_free(again);
    free(saved.data);
}

static void run(const eq_image *image)
{
    static eq_runner runner;
    double samples[FRAMES * EQ_MAX_CHANNELS];
    double out[FRAMES * EQ_MAX_CHANNELS];
    for (size_t i = 0; i < EQ_COUNT(samples); i++)
        samples[i] = i % 3 ? 0.75 : -1;
    REQUIRE(eq_runner_load(&runner, image));
    eq_runner_process(&runner, samples, out, FRAMES);
}

void check_document(const eq_document *document)
{
    const eq_preset *preset = &document->preset;
    if (!document->preset.is_quantized)
        check_saving(document);
    if (preset->band_count > MOST_COMPILED_BANDS)
        return;

    /* A search for the best words takes as long as a thousand readings. */
    eq_target target = preset->target;
    if (target.quantizer->method == EQ_QUANT_SEARCH)
        target.quantizer = eq_table_find(&eq_quantizers, "round");

    static eq_compiled compiled;
    eq_error error = {""};
    if (!explained(eq_document_compile(document, &target, eq_preset_channel_count(preset),
                                       &compiled, &fuzz_warner, &error),
                   &error))
        return;
    run(&compiled.image);
    check_export(document, &compiled, "json");
    if (document->format->traits & EQ_FORMAT_IS_SERIES)
        check_export(document, &compiled, document->format->id.name);
}
