#include "app/audio/live/device.h"

#include <portaudio.h>
#include <stdlib.h>
#include <string.h>

#include "app/audio/live/quiet.h"
#include "app/audio/live/stream.h"
#include "app/audio/live/worker.h"

/* A stall is counted in looks, not seconds, so that suspending the whole program is not one. */
#define LOOK_S 0.1
#define STALL_LOOKS 10
#define CLOSE_PATIENCE_S 1.0

struct eq_device {
    eq_worker worker;
    eq_stream stream;
    eq_sound sound;
    char *name;

    /* Under the worker's lock. */
    eq_device_status status;
    bool has_outcome;
};

/* PortAudio is not thread-safe, and an abandoned device may still be inside it. */
static pthread_mutex_t portaudio_lock = PTHREAD_MUTEX_INITIALIZER;

static void report(eq_device *device, eq_device_state state, const eq_error *text)
{
    eq_worker_lock(&device->worker);
    device->status =
        (eq_device_status){state, *text, device->stream.format, device->stream.latency_s};
    device->has_outcome = true;
    eq_worker_wake(&device->worker);
    eq_worker_unlock(&device->worker);
}

static bool await_stop(eq_device *device, double timeout_s)
{
    eq_worker_lock(&device->worker);
    bool is_stopping = eq_worker_await(&device->worker, &device->worker.is_stopping, timeout_s);
    eq_worker_unlock(&device->worker);
    return is_stopping;
}

/* Returns when the device is closed or gone. */
static void watch(eq_device *device, const char *name)
{
    eq_error running;
    eq_error stalled;
    eq_error lost;
    eq_error_set(&running, "%s", name);
    eq_error_set(&stalled, "the sound device has stalled (%s)", name);
    eq_error_set(&lost, "the sound device went away (%s)", name);

    unsigned last_count = 0;
    unsigned idle_looks = 0;
    do {
        if (!eq_stream_is_active(&device->stream)) {
            report(device, EQ_DEVICE_ABSENT, &lost);
            return;
        }
        unsigned count = atomic_load(&device->stream.callback_count);
        idle_looks = count == last_count ? idle_looks + 1 : 0;
        last_count = count;
        if (idle_looks < STALL_LOOKS)
            report(device, EQ_DEVICE_RUNNING, &running);
        else
            report(device, EQ_DEVICE_STALLED, &stalled);
    } while (!await_stop(device, LOOK_S));
}

static void play(eq_device *device)
{
    eq_error error;
    size_t index = 0;
    eq_device_list *list = eq_device_list_read(&error);

    if (list && !eq_device_list_find(list, device->name, &index, &error)) {
        report(device, device->name ? EQ_DEVICE_UNKNOWN : EQ_DEVICE_ABSENT, &error);
    } else if (list && eq_stream_open(&device->stream, list, index, &device->sound, &error)) {
        watch(device, list->entries[index].name);
        eq_stream_close(&device->stream);
    } else {
        report(device, EQ_DEVICE_ABSENT, &error);
    }
    free(list);
}

static void start_and_play(eq_device *device)
{
    eq_error error;
    if (!eq_portaudio_start(&error)) {
        report(device, EQ_DEVICE_ABSENT, &error);
        return;
    }
    play(device);
    Pa_Terminate();
}

static void run(void *context)
{
    pthread_mutex_lock(&portaudio_lock);
    if (!await_stop(context, 0))
        start_and_play(context);
    pthread_mutex_unlock(&portaudio_lock);
}

static void release(void *context)
{
    eq_device *device = context;
    free(device->name);
    free(device);
}

static bool start(eq_device *device, double patience_s, eq_error *error)
{
    int saved = eq_quiet_begin();
    bool started = eq_worker_start(&device->worker, run, release, device, error);
    if (started) {
        eq_worker_lock(&device->worker);
        eq_worker_await(&device->worker, &device->has_outcome, patience_s);
        eq_worker_unlock(&device->worker);
    }
    eq_quiet_end(saved);
    return started;
}

eq_device *eq_device_open(const char *name, const eq_sound *sound, double patience_s,
                          eq_error *error)
{
    eq_device *device = calloc(1, sizeof(*device));
    if (device && name)
        device->name = strdup(name);
    if (!device || (name && !device->name)) {
        free(device);
        eq_error_set(error, "out of memory");
        return NULL;
    }
    device->sound = *sound;
    device->status.state = EQ_DEVICE_OPENING;
    eq_error_set(&device->status.text, "waiting for the sound device to answer");

    if (start(device, patience_s, error))
        return device;
    release(device);
    return NULL;
}

bool eq_device_close(eq_device *device)
{
    if (!device)
        return true;
    eq_device_status status;
    eq_device_describe(device, &status);
    bool is_stuck = status.state == EQ_DEVICE_OPENING || status.state == EQ_DEVICE_STALLED;

    eq_stream_detach(&device->stream);
    int saved = eq_quiet_begin();
    bool has_closed = eq_worker_stop(&device->worker, is_stuck ? 0 : CLOSE_PATIENCE_S);
    eq_quiet_end(saved);
    return has_closed;
}

void eq_device_describe(eq_device *device, eq_device_status *status)
{
    eq_worker_lock(&device->worker);
    *status = device->status;
    eq_worker_unlock(&device->worker);
}

unsigned eq_device_take_underruns(eq_device *device)
{
    return atomic_exchange(&device->stream.underruns, 0);
}
