/* A PortAudio stream in one direction. Every call but the last may block for minutes when a sound
 * server stalls, so they belong on the device's thread.
 *
 * Live input has a stream of its own, because PortAudio 19.6 replays bits of old output, with no
 * flag, in a duplex stream with a fixed callback size. */
#ifndef APP_AUDIO_LIVE_DEVICE_STREAM_H
#define APP_AUDIO_LIVE_DEVICE_STREAM_H

#include <stdatomic.h>

#include "app/audio/live/capture.h"
#include "app/audio/live/device_list.h"

/* All zero before it is first opened. It may be opened again after it is closed. */
typedef struct {
    void *handle;
    eq_device_entry entry;
    eq_sound_format format; /* what the device took */
    double latency_s;       /* of an output */

    /* While it is started: one of the first two. */
    eq_adapter *adapter;
    eq_capture *capture;
    const eq_sound *unstarted; /* the sound, until the first callback */

    /* For any thread. */
    atomic_uint callback_count, underruns;
    atomic_bool is_detached, is_rendering;
} eq_device_stream;

/* Opens device `index` in the nearest format that it takes. */
bool eq_device_stream_open(eq_device_stream *stream, const eq_device_list *list, size_t index,
                           eq_direction direction, eq_sound_format wanted, eq_error *error);

/* These start an open output and an open input. */
bool eq_device_stream_play(eq_device_stream *stream, const eq_sound *sound, eq_error *error);
bool eq_device_stream_record(eq_device_stream *stream, eq_feed *feed, uint32_t feed_rate_hz,
                             eq_error *error);

/* False once the device is gone. A stalled one still counts as active. */
bool eq_device_stream_is_active(const eq_device_stream *stream);

/* Drops what the device has not played yet. Accepts a stream that is not open. */
void eq_device_stream_close(eq_device_stream *stream);

/* For any thread, at any time, and prompt. After it the sound and the feed are never touched again,
 * even by a stream that cannot be closed. */
void eq_device_stream_detach(eq_device_stream *stream);

#endif
