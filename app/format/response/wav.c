/* The design's impulse response as a WAV file of floats, for convolvers. It is the path's
 * response to a signal too quiet to be limited, from after the mixer, and has no look-ahead. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "app/format/readers_writers.h"
#include "engine/analysis/finding.h"
#include "engine/analysis/stages.h"
#include "engine/effect/runner.h"

enum {
    MIN_FRAMES = 1 << 10,
    MAX_FRAMES = 1 << 20,
    SAMPLE_BYTES = 4,
    BLOCK_FRAMES = 256,
};

/* A response has died away once its last quarter holds at most this share of its absolute sum. */
static const double negligible_share = 1e-6;

/* The impulse response of one output's stages, read a sample at a time. */
typedef struct {
    eq_runner runner;
    double makeup_gain;
    double block[BLOCK_FRAMES];
    size_t frame;
} response;

typedef struct {
    eq_compiled compiled; /* in f64 */
    eq_image mono;
    response responses[EQ_MAX_CHANNELS];
} workspace;

static double next_sample(response *r)
{
    size_t at = r->frame % BLOCK_FRAMES;
    if (at == 0) {
        const double in[BLOCK_FRAMES] = {r->frame == 0 ? r->makeup_gain : 0};
        eq_runner_process(&r->runner, in, r->block, BLOCK_FRAMES);
    }
    r->frame++;
    return r->block[at];
}

/* How many frames the response takes to die away, as a power of two. */
static size_t decay_frames(response *r, unsigned channel, const eq_warner *warner)
{
    double sum = 0;
    for (size_t frames = MIN_FRAMES;; frames *= 2) {
        double tail = 0;
        while (r->frame < frames) {
            double size = fabs(next_sample(r));
            sum += size;
            tail += r->frame > frames / 4 * 3 ? size : 0;
        }
        if (tail <= negligible_share * sum)
            return frames;
        if (frames == MAX_FRAMES) {
            eq_warn(warner,
                    "channel %u still rings when its response is cut off, after %.1f s; lower the "
                    "Q of its narrowest band, or the rate",
                    channel + 1, (double)frames / r->runner.image.rate_hz);
            return frames;
        }
    }
}

static void put_number(uint32_t value, int bytes, FILE *out)
{
    for (int i = 0; i < bytes; i++)
        fputc((int)(value >> 8 * i & 0xFF), out);
}

static void put_chunk(const char *name, uint32_t size, FILE *out)
{
    fputs(name, out);
    put_number(size, 4, out);
}

static void write_header(const eq_image *image, uint32_t frames, FILE *out)
{
    enum {
        IEEE_FLOAT = 3,
        FORMAT_BYTES = 18,
        INFO_BYTES = 4 + 8 + sizeof EQ_EXPORT_MARK,
        BYTES_BEFORE_DATA = 4 + (8 + FORMAT_BYTES) + (8 + 4) + (8 + INFO_BYTES) + 8,
    };
    _Static_assert(INFO_BYTES % 2 == 0, "a chunk of an odd size needs padding");
    uint32_t frame_bytes = image->output_count * SAMPLE_BYTES;
    put_chunk("RIFF", BYTES_BEFORE_DATA + frames * frame_bytes, out);
    fputs("WAVE", out);
    put_chunk("fmt ", FORMAT_BYTES, out);
    put_number(IEEE_FLOAT, 2, out);
    put_number(image->output_count, 2, out);
    put_number(image->rate_hz, 4, out);
    put_number(image->rate_hz * frame_bytes, 4, out);
    put_number(frame_bytes, 2, out);
    put_number(8 * SAMPLE_BYTES, 2, out);
    put_number(0, 2, out); /* no extension follows */
    put_chunk("fact", 4, out);
    put_number(frames, 4, out);
    put_chunk("LIST", INFO_BYTES, out);
    fputs("INFO", out);
    put_chunk("ISFT", sizeof EQ_EXPORT_MARK, out);
    fwrite(EQ_EXPORT_MARK, sizeof EQ_EXPORT_MARK, 1, out);
    put_chunk("data", frames * frame_bytes, out);
}

/* Subnormals are flushed, since they would slow a convolver down. Returns false on overflow. */
static bool put_sample(double value, FILE *out)
{
    float sample = fpclassify((float)value) == FP_SUBNORMAL ? 0 : (float)value;
    uint32_t bits;
    memcpy(&bits, &sample, sizeof bits);
    put_number(bits, SAMPLE_BYTES, out);
    return isfinite(sample);
}

static bool write_responses(workspace *w, const eq_warner *warner, FILE *out, eq_error *error)
{
    const eq_image *image = &w->compiled.image;
    size_t frames = 0;
    for (unsigned c = 0; c < image->output_count; c++) {
        response *r = &w->responses[c];
        r->makeup_gain = eq_image_makeup_gain(image, c);
        eq_image_init_stages_of(&w->mono, image, c);
        if (!eq_runner_load(&r->runner, &w->mono))
            return eq_fail(error, "out of memory");
        size_t needed = image->outputs[c].delay_frames + decay_frames(r, c, warner);
        frames = needed > frames ? needed : frames;
        eq_runner_reset(&r->runner);
        r->frame = 0;
    }

    write_header(image, (uint32_t)frames, out);
    for (size_t i = 0; i < frames; i++) {
        for (unsigned c = 0; c < image->output_count; c++) {
            const double sample =
                i < image->outputs[c].delay_frames ? 0 : next_sample(&w->responses[c]);
            if (!put_sample(sample, out))
                return eq_fail(error, "channel %u has more gain than floats hold; lower it", c + 1);
        }
    }
    return true;
}

/* Only quantized coefficients can be unstable: an unstable band is refused when it is read. */
static bool check_stable(const eq_image *image, eq_error *error)
{
    for (unsigned c = 0; c < image->output_count; c++) {
        for (size_t i = 0; i < eq_stage_count(image, c); i++) {
            eq_scaled_biquad values = eq_stage_biquad(image, c, i);
            if (!eq_biquad_is_stable(&values.biquad))
                return eq_fail(error,
                               "stage %zu of channel %u is unstable, so its response never ends",
                               i + 1, c + 1);
        }
    }
    return true;
}

static void warn_of_knobs(const eq_image_knobs *knobs, const eq_warner *warner)
{
    const eq_knob_setting setting = eq_present_knob_setting(knobs, ~0U);
    if (knobs->count > 0)
        eq_warn(warner, "wav holds no knobs; the response is taken %sand --knob sets others",
                eq_knob_setting_words(knobs, &setting).text);
}

bool eq_impulse_wav_write(const eq_export_job *job, FILE *out, eq_error *error)
{
    const eq_preset *preset = &job->document->preset;
    const eq_target ideal = eq_target_ideal(&preset->target);
    workspace *w = calloc(1, sizeof *w);
    if (!w)
        return eq_fail(error, "out of memory");

    bool is_written =
        eq_document_compile(job->document, &ideal, eq_preset_nominal_input_count(preset),
                            &w->compiled, NULL, error) &&
        check_stable(&w->compiled.image, error) && write_responses(w, job->warner, out, error);
    if (is_written)
        warn_of_knobs(&w->compiled.image.knobs, job->warner);
    for (unsigned c = 0; c < EQ_MAX_CHANNELS; c++)
        eq_runner_release(&w->responses[c].runner);
    free(w);
    return is_written;
}
