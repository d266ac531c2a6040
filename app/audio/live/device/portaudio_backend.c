#include "app/audio/live/device/portaudio_backend.h"

#include <portaudio.h>
#include <string.h>

#include "app/audio/live/device/alsa_jacks.h"
#include "app/audio/live/dsp_util.h"
#include "app/base/clock.h"
#include "app/base/utf8.h"
#include "app/base/worker_thread.h"
#include "engine/base/limits.h"

/* eqlab runs without real-time priority, perhaps beside a compiler. PortAudio's own "low latency"
 * of about 10 ms then drops out. */
#define LATENCY_S 0.080
#define CALLBACK_S 0.008

/* Callbacks come in bursts, up to a latency apart. No buffer covers a gap of this many. */
#define MAX_GAP_LATENCIES 3

/* Through PulseAudio, input comes in bursts of half this latency. LIVE_BUFFER_S in input_queue.c
 * must cover a burst. */
#define INPUT_LATENCY_S 0.040

static void describe(PaDeviceIndex index, eq_device_entry *entry)
{
    const PaDeviceInfo *info = Pa_GetDeviceInfo(index);
    eq_printable(info->name, false, entry->name, sizeof(entry->name));
    const PaHostApiInfo *api = Pa_GetHostApiInfo(info->hostApi);
    eq_printable(api->type == paJACK ? "JACK" : api->name, false, entry->host_api,
                 sizeof(entry->host_api));
    entry->output_count = (unsigned)info->maxOutputChannels;
    entry->input_count = (unsigned)info->maxInputChannels;
    entry->default_rate_hz = info->defaultSampleRate;
    entry->is_default_output = index == Pa_GetDefaultOutputDevice();
    entry->is_default_input = index == Pa_GetDefaultInputDevice();
}

static eq_device_list *list_devices(eq_error *error)
{
    PaDeviceIndex count = Pa_GetDeviceCount();
    if (count < 0) {
        eq_error_set(error, "cannot list the sound devices: %s", Pa_GetErrorText(count));
        return NULL;
    }
    eq_device_list *list = eq_alloc(sizeof *list + (size_t)count * sizeof(eq_device_entry), error);
    if (!list)
        return NULL;
    list->count = (size_t)count;
    for (PaDeviceIndex index = 0; index < count; index++)
        describe(index, &list->entries[index]);
    return list;
}

eq_device_list *eq_backend_start(eq_error *error)
{
    PaError code = Pa_Initialize();
    if (code != paNoError) {
        eq_error_set(error, "cannot start PortAudio: %s", Pa_GetErrorText(code));
        return NULL;
    }
    eq_device_list *list = list_devices(error);
    if (!list)
        eq_backend_stop();
    return list;
}

void eq_backend_stop(void)
{
    Pa_Terminate();
}

static void render(eq_device_stream *stream, float *out, size_t frames)
{
    if (stream->to_restart)
        stream->to_restart->restart(stream->to_restart->context);
    stream->to_restart = NULL;
    eq_output_converter_render(stream->output, out, frames);
}

/* A sound server that has stalled may go on as if nothing had happened, with no underflow. The gap
 * between two callbacks shows it. A sleeping card may take long to start on its first buffer. */
static bool is_late(eq_device_stream *stream, size_t frames)
{
    const double now_s = eq_now_s(), gap_s = now_s - stream->called_at_s;
    const double max_gap_s = MAX_GAP_LATENCIES * stream->latency_s;
    const bool has_started = stream->played_s > max_gap_s;
    stream->called_at_s = now_s;
    stream->played_s += (double)frames / stream->format.rate_hz;
    return has_started && max_gap_s > 0 && gap_s > max_gap_s;
}

static int callback(const void *input, void *output, unsigned long frames,
                    const PaStreamCallbackTimeInfo *time, PaStreamCallbackFlags flags,
                    void *context)
{
    (void)time;
    eq_device_stream *stream = context;
    atomic_fetch_add(&stream->callback_count, 1);
    if ((output && is_late(stream, frames)) || flags & (paOutputUnderflow | paInputOverflow))
        atomic_fetch_add(&stream->underruns, 1);

    /* The callback and eq_device_stream_detach each set their own flag and then read the other's,
     * so at least one of them gives way. */
    atomic_store(&stream->is_in_callback, true);
    bool is_attached = !atomic_load(&stream->is_detached);
    if (is_attached && output)
        render(stream, output, frames);
    else if (is_attached)
        eq_input_converter_push(stream->input, input, frames);
    else if (output)
        memset(output, 0, frames * stream->format.channel_count * sizeof(float));
    atomic_store(&stream->is_in_callback, false);

    /* Never paComplete: ALSA would drop the audio that is still in its buffer. */
    return paContinue;
}

void eq_device_stream_detach(eq_device_stream *stream)
{
    atomic_store(&stream->is_detached, true);
    while (atomic_load(&stream->is_in_callback))
        eq_sleep(0.001);
}

static unsigned long callback_frames(uint32_t rate_hz)
{
    unsigned long frames = 32;
    while (frames < eq_seconds_to_frames(CALLBACK_S, rate_hz))
        frames *= 2;
    return frames;
}

/* Not paClipOff: with that flag, PortAudio turns +1.0 into negative full scale on a 32-bit integer
 * device. PortAudio clips only as it converts to integers, so float samples stay untouched. */
static PaError try_format(eq_device_stream *stream, size_t index, eq_direction direction,
                          eq_device_format format)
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

/* Prefers the wanted rate. On failure, returns the error at that rate. */
static PaError try_rates(eq_device_stream *stream, size_t index, eq_direction direction,
                         eq_device_format wanted)
{
    if (wanted.channel_count > eq_device_channel_count(&stream->entry, direction))
        return paInvalidChannelCount;
    const PaError code = try_format(stream, index, direction, wanted);
    const uint32_t rates_hz[] = {(uint32_t)stream->entry.default_rate_hz, 48000, 44100};
    for (size_t i = 0; code != paNoError && i < EQ_COUNT(rates_hz); i++) {
        wanted.rate_hz = rates_hz[i];
        if (try_format(stream, index, direction, wanted) == paNoError)
            return paNoError;
    }
    return code;
}

/* Of the errors of two formats, the one to report: the better format's, unless the device merely
 * lacks its channels. A success ends the search. */
static PaError next_result(PaError before, PaError now)
{
    return now == paNoError || before == paInvalidChannelCount ? now : before;
}

/* Only ALSA has an order of speakers other than WAV's. Stereo is the same everywhere. */
static eq_jacks jacks_of(size_t index, const eq_feeds *feeds)
{
    const PaDeviceInfo *info = Pa_GetDeviceInfo((PaDeviceIndex)index);
    if (feeds->layout.count > 2 && Pa_GetHostApiInfo(info->hostApi)->type == paALSA)
        return eq_alsa_jacks(info->name);
    return (eq_jacks){.is_numbered = true};
}

static PaError open_output(eq_device_stream *stream, size_t index, const eq_device_client *client)
{
    const eq_jacks jacks = jacks_of(index, &client->feeds);
    eq_routing routings[EQ_MAX_CHANNELS];
    const size_t count = eq_list_routings(&client->feeds, &jacks, routings);
    PaError code = paInvalidChannelCount;
    for (size_t i = 0; i < count && code != paNoError; i++) {
        stream->routing = routings[i];
        const eq_device_format format = {client->format.rate_hz, routings[i].channel_count};
        code = next_result(code, try_rates(stream, index, EQ_OUTPUT, format));
    }
    return code;
}

static PaError open_input(eq_device_stream *stream, size_t index, const eq_device_client *client)
{
    const unsigned channel_counts[] = {client->input_count, 1};
    PaError code = paInvalidChannelCount;
    for (size_t i = 0; i < EQ_COUNT(channel_counts) && code != paNoError; i++) {
        const eq_device_format format = {client->format.rate_hz, channel_counts[i]};
        code = next_result(code, try_rates(stream, index, EQ_INPUT, format));
    }
    return code;
}

bool eq_device_stream_open(eq_device_stream *stream, const eq_device_list *list, size_t index,
                           eq_direction direction, const eq_device_client *client, eq_error *error)
{
    stream->entry = list->entries[index];
    const PaError code = direction == EQ_OUTPUT ? open_output(stream, index, client)
                                                : open_input(stream, index, client);
    if (code != paNoError) {
        stream->handle = NULL;
        stream->format = (eq_device_format){0};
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

bool eq_device_stream_play(eq_device_stream *stream, const eq_device_client *client,
                           eq_error *error)
{
    stream->to_restart = client;
    stream->played_s = 0;
    stream->output =
        eq_output_converter_create(client, &stream->routing, stream->format.rate_hz, error);
    return stream->output && start(stream, error);
}

bool eq_device_stream_record(eq_device_stream *stream, eq_input_queue *queue,
                             uint32_t queue_rate_hz, eq_error *error)
{
    stream->input = eq_input_converter_create(queue, queue_rate_hz, stream->format, error);
    return stream->input && start(stream, error);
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
    if (stream->output || stream->input)
        Pa_StopStream(stream->handle);
    Pa_CloseStream(stream->handle);
    eq_output_converter_destroy(stream->output);
    eq_input_converter_destroy(stream->input);
    stream->handle = NULL;
    stream->output = NULL;
    stream->input = NULL;
}
