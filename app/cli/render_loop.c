#include "app/cli/render_loop.h"

#include <stdlib.h>

#include "engine/effect/runner.h"

enum {
    SHORT_BLOCK_FRAMES = 4096,
    BLOCK_SAMPLES = SHORT_BLOCK_FRAMES * EQ_MAX_CHANNELS, /* 256 KiB, for the second cache */
};

typedef struct {
    eq_runner runner;
    eq_runner reference; /* for a residual */
    bool has_reference;
    _Alignas(64) double in[BLOCK_SAMPLES];
    _Alignas(64) double out[BLOCK_SAMPLES];
    _Alignas(64) double reference_out[BLOCK_SAMPLES];
} renderer;

/* Long blocks save system calls, but somebody may be listening to what comes through a pipe. */
static size_t choose_block_frames(const eq_source *source, const eq_image *image)
{
    if (!eq_source_describe(source).is_seekable)
        return SHORT_BLOCK_FRAMES;
    return SHORT_BLOCK_FRAMES * (size_t)(EQ_MAX_CHANNELS / image->output_count);
}

/* Returns how many samples clipped. */
static size_t filter(renderer *r, double *out, size_t frames)
{
    if (r->has_reference)
        eq_runner_process(&r->reference, r->in, r->reference_out, frames);
    size_t clipped = eq_runner_process(&r->runner, r->in, out, frames);
    if (r->has_reference)
        for (size_t i = 0; i < frames * r->runner.image.output_count; i++)
            out[i] -= r->reference_out[i];
    return clipped;
}

static bool pump(eq_source *source, renderer *r, eq_sink *sink, const eq_render_observer *observer,
                 eq_render_tally *tally, eq_error *error)
{
    const eq_image *image = &r->runner.image;
    eq_source_info info = eq_source_describe(source);
    size_t block_frames = choose_block_frames(source, image);
    double *out = image->input_count == image->output_count ? r->in : r->out; /* saves cache */
    for (size_t frames = block_frames; frames == block_frames; tally->frame_count += frames) {
        observer->advance(observer->warner.context, (double)tally->frame_count / info.rate_hz,
                          info.duration_s);
        if (!eq_source_read(source, r->in, block_frames, &frames, &observer->warner, error))
            return false;
        tally->clipped_count += filter(r, out, frames);
        if (!eq_sink_write(sink, out, frames, error))
            return false;
    }
    return true;
}

bool eq_render_loop(eq_source *source, const eq_image *image, const eq_image *reference,
                    eq_sink *sink, const eq_render_observer *observer, eq_render_tally *tally,
                    eq_error *error)
{
    renderer *r = aligned_alloc(_Alignof(renderer), sizeof *r);
    if (!r)
        return eq_fail(error, "out of memory");
    r->runner = r->reference = (eq_runner){0};
    r->has_reference = reference != NULL;

    *tally = (eq_render_tally){0};
    bool ok = eq_runner_load(&r->runner, image) &&
                      (!reference || eq_runner_load(&r->reference, reference))
                  ? pump(source, r, sink, observer, tally, error)
                  : eq_fail(error, "out of memory");
    eq_runner_release(&r->runner);
    eq_runner_release(&r->reference);
    free(r);
    return ok;
}
