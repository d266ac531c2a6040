#include "app/audio/live/device_stream.h"

#include <portaudio.h>
#include <string.h>

#include "app/audio/live/frames.h"
#include "app/audio/live/worker.h"
#include "engine/base/limits.h"

/* We run without real-time priority, perhaps beside a compiler. PortAudio's own "low latency" of
 * about 10 ms then drops out. */
#define LATENCY_S 0.080
#define CALLBACK_S 0.008

/* Through PulseAudio, input comes in bursts of half of this, which the feed's cushion must cover.
 */
#define INPUT_LATENCY_S 0.040

static void render(eq_device_stream *stream, float *out, size_t frames)
{
    if (stream->unstarted)
        stream->unstarted->restart(stream->unstarted->context);
    stream->unstarted = NULL;
    eq_adapter_render(stream->adapter, out, frames);
}

static int callback(const void *input, void *output, unsigned long frames,
                    const PaStreamCallbackTimeInfo *time, PaStreamCallbackFlags flags,
                    void *context)
{
    (void)time;
    eq_device_stream *stream = context;
    atomic_fetch_add(&stream->callback_count, 1);
    if (flags & (paOutputUnderflow | paInputOverflow))
        atomic_fetch_add(&stream->underruns, 1);

    /* Each side raises its own flag and then looks at the other's, so one of them gives way. */
    atomic_store(&stream->is_rendering, true);
    bool is_attached = !atomic_load(&stream->is_detached);
    if (is_attached && output)
        render(stream, output, frames);
    else if (is_attached)
        eq_capture_push(stream->capture, input, frames);
    else if (output)
        memset(output, 0, frames * stream->format.channel_count * sizeof(float));
    atomic_store(&stream->is_rendering, false);

    /* Never paComplete: ALSA would drop the audio that is still in its buffer. */
    return paContinue;
}

void eq_device_stream_detach(eq_device_stream *stream)
{
    atomic_store(&stream->is_detached, true);
    while (atomic_load(&stream->is_rendering))
        eq_sleep(0.001);
}

static unsigned long callback_frames(uint32_t rate_hz)
{
    unsigned long frames = 32;
    while (frames < eq_frames_in(CALLBACK_S, rate_hz))
        frames *= 2;
    return frames;
}

/* Not paClipOff: with it, PortAudio turns +1.0 into negative full scale on a 32-bit integer device.
 * Its clipping is a part of converting to integers, and never touches a device that takes floats.
 */
static PaError try_format(eq_device_stream *stream, size_t index, eq_direction direction,
                          eq_sound_format format)
{
    PaStreamParameters wanted = {
        .device = (PaDeviceIndex)index,
        .channelCount = (int)format.channel_count,
        .sampleFormat = paFloat32,
        .suggestedLatency = direction == EQ_INPUT ? INPUT_LATENCY_S : LATENCY_S,
    };
    stream->format = format;
    return Pa_OpenStream(&stream->handle, direction == EQ_INPUT ? &wanted : NULL,
                         direction == EQ_OUTPUT ? &wanted : NULL, format.rate_hz,
                         callback_frames(format.rate_hz), paDitherOff, callback, stream);
}

/* Keeps the channels if it can, and then the rate. On failure, tells why the best was refused. */
static PaError negotiate(eq_device_stream *stream, size_t index, eq_direction direction,
                         eq_sound_format wanted)
{
    const eq_device_entry *entry = &stream->entry;
    const unsigned channel_counts[] = {wanted.channel_count, 2, 1};
    const uint32_t rates_hz[] = {wanted.rate_hz, (uint32_t)entry->default_rate_hz, 48000, 44100};
    PaError first = paNoError;

    for (size_t c = 0; c < EQ_COUNT(channel_counts); c++) {
        if (channel_counts[c] > eq_device_channel_count(entry, direction))
            continue;
        for (size_t r = 0; r < EQ_COUNT(rates_hz); r++) {
            PaError code = try_format(stream, index, direction,
                                      (eq_sound_format){rates_hz[r], channel_counts[c]});
            if (code == paNoError)
                return code;
            first = first == paNoError ? code : first;
        }
    }
    return first;
}

bool eq_device_stream_open(eq_device_stream *stream, const eq_device_list *list, size_t index,
                           eq_direction direction, eq_sound_format wanted, eq_error *error)
{
    stream->entry = list->entries[index];
    PaError code = negotiate(stream, index, direction, wanted);
    if (code != paNoError) {
        stream->handle = NULL;
        stream->format = (eq_sound_format){0};
        return eq_fail(error, "cannot open \"%s\": %s", stream->entry.name, Pa_GetErrorText(code));
    }
    stream->latency_s = Pa_GetStreamInfo(stream->handle)->outputLatency;
    return true;
}

static bool start(eq_device_stream *stream, eq_error *error)
{
    PaError code = Pa_StartStream(stream->handle);
    return code == paNoError ||
           eq_fail(error, "cannot start \"%s\": %s", stream->entry.name, Pa_GetErrorText(code));
}

bool eq_device_stream_play(eq_device_stream *stream, const eq_sound *sound, eq_error *error)
{
    stream->unstarted = sound;
    stream->adapter = eq_adapter_create(sound, stream->format, error);
    return stream->adapter && start(stream, error);
}

bool eq_device_stream_record(eq_device_stream *stream, eq_feed *feed, uint32_t feed_rate_hz,
                             eq_error *error)
{
    stream->capture = eq_capture_create(feed, feed_rate_hz, stream->format, error);
    return stream->capture && start(stream, error);
}

bool eq_device_stream_is_active(const eq_device_stream *stream)
{
    return Pa_IsStreamActive(stream->handle) == 1;
}

void eq_device_stream_close(eq_device_stream *stream)
{
    if (!stream->handle)
        return;
    /* Not Pa_AbortStream: it cancels the callback's thread, perhaps with ALSA's locks held. */
    if (stream->adapter || stream->capture)
        Pa_StopStream(stream->handle);
    Pa_CloseStream(stream->handle);
    eq_adapter_destroy(stream->adapter);
    eq_capture_destroy(stream->capture);
    stream->handle = NULL;
    stream->adapter = NULL;
    stream->capture = NULL;
}
