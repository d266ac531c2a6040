#include "app/tui/edit/preview.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "app/base/clock.h"
#include "app/base/path.h"
#include "app/format/document.h"

enum {
    MOST_PRESET_BYTES = 1 << 20,
    MOMENT_SAMPLES = 4096,
};

/* Seeking in some formats is slow, and the next key should not wait for it. */
#define MOST_SCAN_S 0.06

static double peak_at(eq_source *source, double position_s)
{
    double samples[MOMENT_SAMPLES], peak = 0;
    const size_t width = eq_source_describe(source).channel_count;
    size_t frames;
    eq_error error;
    if (!eq_source_seek(source, position_s, &error) ||
        !eq_source_read(source, samples, MOMENT_SAMPLES / width, &frames, NULL, &error))
        return -1;
    for (size_t i = 0; i < frames * width; i++)
        peak = fmax(peak, fabs(samples[i]));
    return peak;
}

/* Coarse parts first, so that a scan that is cut short still covers the whole file. */
static void scan(eq_preview *preview, eq_source *source)
{
    const double deadline_s = eq_now_s() + MOST_SCAN_S;
    const double part_s = preview->audio.duration_s / EQ_PREVIEW_PARTS;
    for (size_t i = 0; i < EQ_PREVIEW_PARTS; i++)
        preview->peaks[i] = -1;
    for (size_t stride = EQ_PREVIEW_PARTS / 8; stride > 0 && part_s > 0; stride /= 2)
        for (size_t i = 0; i < EQ_PREVIEW_PARTS && eq_now_s() < deadline_s; i += stride)
            if (preview->peaks[i] < 0)
                preview->peaks[i] = peak_at(source, (double)i * part_s);
}

static bool load_audio(eq_preview *preview)
{
    eq_source *source = eq_source_open(preview->path.text, &preview->reason);
    if (!source)
        return false;
    preview->audio = eq_source_describe(source);
    preview->audio.name = NULL;
    scan(preview, source);
    eq_source_close(source);
    return true;
}

static bool load_preset(eq_preview *preview)
{
    struct stat status;
    if (stat(preview->path.text, &status) == 0 && status.st_size > MOST_PRESET_BYTES)
        return eq_fail(&preview->reason, "not audio, and too large to preview as a preset");
    preview->document =
        eq_document_open_named(preview->path.text, (eq_read_options){0}, NULL, &preview->reason);
    const eq_preset *preset = preview->document ? &preview->document->preset : NULL;
    return preset &&
           eq_document_compile(preview->document, &preset->target, eq_preset_channel_count(preset),
                               &preview->compiled, NULL, &preview->reason);
}

void eq_preview_load(eq_preview *preview, const char *path)
{
    if (strcmp(preview->path.text, path) == 0)
        return;
    eq_document_free(preview->document);
    preview->document = NULL;
    preview->kind = EQ_PREVIEW_NONE;
    preview->reason.text[0] = '\0';
    snprintf(preview->path.text, sizeof preview->path.text, "%s", path);
    if (eq_is_dash(path) || !*eq_file_name(path))
        return;
    if (eq_source_is_audio(path))
        preview->kind = load_audio(preview) ? EQ_PREVIEW_AUDIO : EQ_PREVIEW_NONE;
    else
        preview->kind = load_preset(preview) ? EQ_PREVIEW_PRESET : EQ_PREVIEW_NONE;
}
