/* The only code that calls PortAudio. A call may block for minutes when a sound server stalls, so
 * while a player is open every function here belongs on the device thread, except
 * eq_device_stream_detach.
 *
 * A stream has one direction. PortAudio 19.6 replays bits of old output, with no flag, in a duplex
 * stream with a fixed callback size. */
#ifndef APP_AUDIO_LIVE_DEVICE_PORTAUDIO_BACKEND_H
#define APP_AUDIO_LIVE_DEVICE_PORTAUDIO_BACKEND_H

#include <stdatomic.h>

#include "app/audio/live/device/convert.h"
#include "app/audio/live/device/list.h"

/* All zero before it is first opened. It may be opened again after it is closed. */
typedef struct {
    void *handle;
    eq_device_entry entry;
    eq_device_format format; /* what the device accepted */
    eq_routing routing;      /* of an output */
    double latency_s;        /* of an output */

    /* A stream that has been started has one converter. */
    eq_output_converter *output;
    eq_input_converter *input;
    const eq_device_client *to_restart; /* NULL after the first callback */

    /* Callback only. */
    double called_at_s, played_s;

    /* Any thread. */
    atomic_uint callback_count, underruns;
    atomic_bool is_detached, is_in_callback;
} eq_device_stream;

/* Starts the backend, and lists the devices, which it finds only as it starts. The caller frees the
 * list, and stops the backend. On failure, returns NULL and leaves the backend stopped. */
eq_device_list *eq_backend_start(eq_error *error);
void eq_backend_stop(void);

/* Opens device `index` of `list` in the format nearest to the client's that it accepts. */
bool eq_device_stream_open(eq_device_stream *stream, const eq_device_list *list, size_t index,
                           eq_direction direction, const eq_device_client *client, eq_error *error);

/* Starts an open output stream. */
bool eq_device_stream_play(eq_device_stream *stream, const eq_device_client *client,
                           eq_error *error);

/* Starts an open input stream. */
bool eq_device_stream_record(eq_device_stream *stream, eq_input_queue *queue,
                             uint32_t queue_rate_hz, eq_error *error);

/* False once the device is gone. A stalled device still counts as active. */
bool eq_device_stream_is_active(const eq_device_stream *stream);

/* Drops what the device has not played yet. Accepts a stream that is not open. */
void eq_device_stream_close(eq_device_stream *stream);

/* Any thread, at any time; waits for one callback at most. Afterwards the stream never touches its
 * client or its queue again, even if it cannot be closed. */
void eq_device_stream_detach(eq_device_stream *stream);

#endif
