#include "tests/live/fake_card.h"

#include <portaudio.h>
#include <pthread.h>

#include "app/audio/live/worker.h"

fake_card_settings fake_card;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static PaStreamCallback *stream_callback;
static void *stream_context;
static bool is_running;

void fake_card_reset(void)
{
    fake_card.is_stuck = false;
    while (fake_card.start_count > 0)
        eq_sleep(0.001);
    fake_card.device_count = 1;
    fake_card.channel_count = 2;
    fake_card.only_rate_hz = 0;
    fake_card.is_gone = false;
}

bool fake_card_pull(float *out, size_t frames)
{
    pthread_mutex_lock(&lock);
    bool has_run = is_running;
    if (has_run) {
        bool has_underflowed = atomic_exchange(&fake_card.has_underflowed, false);
        stream_callback(NULL, out, frames, NULL, has_underflowed ? paOutputUnderflow : 0,
                        stream_context);
    }
    pthread_mutex_unlock(&lock);
    return has_run;
}

static PaError set_running(bool running)
{
    pthread_mutex_lock(&lock);
    is_running = running;
    pthread_mutex_unlock(&lock);
    return paNoError;
}

PaError Pa_Initialize(void)
{
    fake_card.start_count++;
    return paNoError;
}

PaError Pa_Terminate(void)
{
    fake_card.start_count--;
    return paNoError;
}

PaDeviceIndex Pa_GetDeviceCount(void)
{
    return fake_card.device_count;
}

PaDeviceIndex Pa_GetDefaultOutputDevice(void)
{
    return 0;
}

PaDeviceIndex Pa_GetDefaultInputDevice(void)
{
    return paNoDevice;
}

const PaDeviceInfo *Pa_GetDeviceInfo(PaDeviceIndex device)
{
    (void)device;
    static PaDeviceInfo info = {.name = "Fake Card", .defaultSampleRate = 44100};
    info.maxOutputChannels = fake_card.channel_count;
    return &info;
}

const PaHostApiInfo *Pa_GetHostApiInfo(PaHostApiIndex hostApi)
{
    (void)hostApi;
    static const PaHostApiInfo info = {.name = "Fake"};
    return &info;
}

PaError Pa_OpenStream(PaStream **stream, const PaStreamParameters *inputParameters,
                      const PaStreamParameters *outputParameters, double sampleRate,
                      unsigned long framesPerBuffer, PaStreamFlags streamFlags,
                      PaStreamCallback *streamCallback, void *userData)
{
    (void)framesPerBuffer;
    if (inputParameters || streamFlags != paDitherOff)
        return paInvalidFlag;
    if (outputParameters->channelCount > fake_card.channel_count)
        return paInvalidChannelCount;
    if (fake_card.only_rate_hz > 0 && sampleRate != fake_card.only_rate_hz)
        return paInvalidSampleRate;
    stream_callback = streamCallback;
    stream_context = userData;
    *stream = &fake_card;
    return paNoError;
}

const PaStreamInfo *Pa_GetStreamInfo(PaStream *stream)
{
    (void)stream;
    static const PaStreamInfo info = {0};
    return &info;
}

PaError Pa_StartStream(PaStream *stream)
{
    (void)stream;
    return set_running(true);
}

PaError Pa_IsStreamActive(PaStream *stream)
{
    (void)stream;
    return !fake_card.is_gone;
}

PaError Pa_StopStream(PaStream *stream)
{
    (void)stream;
    while (fake_card.is_stuck)
        eq_sleep(0.001);
    return set_running(false);
}

PaError Pa_CloseStream(PaStream *stream)
{
    (void)stream;
    return paNoError;
}
