#include "app/audio/live/device/convert.h"

#include <samplerate.h>
#include <stdlib.h>
#include <string.h>

#include "app/audio/live/dsp_util.h"

/* Both directions resample with libsamplerate, which allocates only when it is created. libsoxr,
 * which resamples files, grows its buffers as it runs, so it cannot be used in a callback. */
#define RESAMPLER SRC_SINC_MEDIUM_QUALITY

/* ---- Output ------------------------------------------------------------------------------ */

struct eq_output_converter {
    eq_device_client client;
    eq_device_format format;
    float weights[2][EQ_MAX_CHANNELS]; /* of each channel in each output of a downmix */
    SRC_STATE *resampler;              /* NULL at equal rates */

    float before_downmix[EQ_LIVE_BLOCK * EQ_MAX_CHANNELS];
    float before_resampling[EQ_LIVE_BLOCK * EQ_MAX_CHANNELS];
};

/* The side of each channel in the order of WAV and FLAC, by channel count. The centre, the
 * subwoofer and a rear centre go to both sides (B). */
static const char *const sides[EQ_MAX_CHANNELS + 1] = {
    "", "B", "LR", "LRB", "LRLR", "LRBLR", "LRBBLR", "LRBBBLR", "LRBBLRLR",
};

/* No output's weights add up to more than 1, so a downmix cannot clip. Both outputs get the same
 * scale, or an extra driver on one side would shift the balance. */
static void set_downmix_weights(eq_output_converter *converter)
{
    const eq_device_client *client = &converter->client;
    const unsigned width = client->format.channel_count;
    const char *layout = sides[client->input_count];
    const char *other_sides = converter->format.channel_count == 1 ? "--" : "RL";
    float sums[2] = {0, 0};
    for (size_t output = 0; output < 2; output++) {
        for (unsigned i = 0; i < width; i++) {
            char side = layout[client->inputs[i]];
            float weight = side == other_sides[output] ? 0 : side == 'B' ? 0.7071F : 1;
            converter->weights[output][i] = weight;
            sums[output] += weight;
        }
    }
    for (size_t output = 0; output < 2; output++)
        for (unsigned i = 0; i < width; i++)
            converter->weights[output][i] /= sums[0] > sums[1] ? sums[0] : sums[1];
}

static void downmix(const eq_output_converter *converter, float *out, size_t frames)
{
    unsigned width = converter->client.format.channel_count;
    for (size_t frame = 0; frame < frames; frame++) {
        for (unsigned output = 0; output < converter->format.channel_count; output++) {
            double sum = 0;
            for (unsigned i = 0; i < width; i++)
                sum += (double)converter->weights[output][i] *
                       converter->before_downmix[frame * width + i];
            *out++ = eq_clamp_sample(sum);
        }
    }
}

/* Renders at the client's rate, with the device's channels. */
static void render_downmixed(eq_output_converter *converter, float *out, size_t frames)
{
    const eq_device_client *client = &converter->client;
    if (client->format.channel_count == converter->format.channel_count) {
        client->render(client->context, out, frames);
        return;
    }
    for (size_t done = 0; done < frames; done += EQ_LIVE_BLOCK) {
        size_t run = eq_min_size(frames - done, EQ_LIVE_BLOCK);
        client->render(client->context, converter->before_downmix, run);
        downmix(converter, out + done * converter->format.channel_count, run);
    }
}

/* Supplies a millisecond at a time, so that the resampler adds little to the latency of an edit. */
static long supply_resampler(void *context, float **samples)
{
    eq_output_converter *converter = context;
    size_t frames =
        eq_min_size(eq_seconds_to_frames(0.001, converter->client.format.rate_hz), EQ_LIVE_BLOCK);
    render_downmixed(converter, converter->before_resampling, frames);
    *samples = converter->before_resampling;
    return (long)frames;
}

eq_output_converter *eq_output_converter_create(const eq_device_client *client,
                                                eq_device_format format, eq_error *error)
{
    eq_output_converter *converter = eq_alloc(sizeof *converter, error);
    if (!converter)
        return NULL;
    converter->client = *client;
    converter->format = format;

    set_downmix_weights(converter);
    if (format.rate_hz == client->format.rate_hz)
        return converter;

    int code = 0;
    converter->resampler =
        src_callback_new(supply_resampler, RESAMPLER, (int)format.channel_count, &code, converter);
    if (converter->resampler)
        return converter;
    eq_error_set(error, "cannot resample: %s", src_strerror(code));
    free(converter);
    return NULL;
}

void eq_output_converter_destroy(eq_output_converter *converter)
{
    if (converter && converter->resampler)
        src_delete(converter->resampler);
    free(converter);
}

void eq_output_converter_render(eq_output_converter *converter, float *out, size_t frames)
{
    if (!converter->resampler) {
        render_downmixed(converter, out, frames);
        return;
    }
    size_t samples = frames * converter->format.channel_count;
    memset(out, 0, samples * sizeof *out);

    double ratio = (double)converter->format.rate_hz / converter->client.format.rate_hz;
    src_callback_read(converter->resampler, ratio, (long)frames, out);
    for (size_t i = 0; i < samples; i++)
        out[i] = eq_clamp_sample(out[i]); /* inter-sample peaks may pass full scale */
}

/* ---- Input ------------------------------------------------------------------------------- */

struct eq_input_converter {
    eq_input_queue *queue;
    unsigned channel_count; /* the device's */
    SRC_STATE *resampler;   /* NULL at equal rates */
    double ratio;

    float finite[EQ_LIVE_BLOCK * EQ_MAX_CHANNELS];
    float resampled[EQ_LIVE_BLOCK * EQ_MAX_CHANNELS];
    double widened[EQ_LIVE_BLOCK * EQ_MAX_CHANNELS];
};

eq_input_converter *eq_input_converter_create(eq_input_queue *queue, uint32_t queue_rate_hz,
                                              eq_device_format format, eq_error *error)
{
    eq_input_converter *converter = eq_alloc(sizeof *converter, error);
    if (!converter)
        return NULL;
    converter->queue = queue;
    converter->channel_count = format.channel_count;
    converter->ratio = (double)queue_rate_hz / format.rate_hz;
    if (format.rate_hz == queue_rate_hz)
        return converter;

    int code = 0;
    converter->resampler = src_new(RESAMPLER, (int)format.channel_count, &code);
    if (converter->resampler)
        return converter;
    eq_error_set(error, "cannot resample: %s", src_strerror(code));
    free(converter);
    return NULL;
}

void eq_input_converter_destroy(eq_input_converter *converter)
{
    if (converter && converter->resampler)
        src_delete(converter->resampler);
    free(converter);
}

static void write_to_queue(eq_input_converter *converter, const float *samples, size_t frames)
{
    const unsigned width = converter->queue->ring.channel_count;
    const unsigned copies = converter->channel_count == 1 ? width : 1;
    for (size_t i = 0; i < frames * width; i++)
        converter->widened[i] = samples[i / copies];
    eq_ring_write(&converter->queue->ring, converter->widened, frames);
}

static void resample(eq_input_converter *converter, size_t frames)
{
    SRC_DATA data = {.data_in = converter->finite,
                     .input_frames = (long)frames,
                     .data_out = converter->resampled,
                     .output_frames = EQ_LIVE_BLOCK,
                     .src_ratio = converter->ratio};
    while (src_process(converter->resampler, &data) == 0 &&
           data.input_frames_used + data.output_frames_gen > 0) {
        write_to_queue(converter, converter->resampled, (size_t)data.output_frames_gen);
        data.data_in += data.input_frames_used * (long)converter->channel_count;
        data.input_frames -= data.input_frames_used;
    }
}

void eq_input_converter_push(eq_input_converter *converter, const float *in, size_t frames)
{
    for (size_t run; (run = eq_min_size(frames, EQ_LIVE_BLOCK)) > 0; frames -= run) {
        for (size_t i = 0; i < run * converter->channel_count; i++, in++)
            converter->finite[i] = isfinite(*in) ? *in : 0;
        if (converter->resampler)
            resample(converter, run);
        else
            write_to_queue(converter, converter->finite, run);
    }
}
