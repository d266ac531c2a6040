/* The sound output, and the input with it if there is one, run by a thread of their own. PortAudio
 * blocks when a sound server stalls, and reports neither that nor its death, so that thread makes
 * every call, keeps watch and reconnects. These calls are for the UI thread. */
#ifndef APP_AUDIO_LIVE_DEVICE_H
#define APP_AUDIO_LIVE_DEVICE_H

#include <stdbool.h>

#include "app/audio/live/adapter.h"
#include "app/audio/live/device_list.h"
#include "app/audio/live/feed.h"

typedef struct eq_device eq_device;

typedef enum {
    EQ_DEVICE_OPENING,
    EQ_DEVICE_RUNNING, /* or asleep in a pause, and ready to run */
    EQ_DEVICE_STALLED,
    EQ_DEVICE_UNKNOWN, /* none has ever had the name that was asked for */
    EQ_DEVICE_ABSENT,  /* there is none, it would not open, or it went away */
} eq_device_state;

typedef struct {
    eq_device_state state;
    eq_error text; /* its name while it runs; otherwise, why it does not */
    eq_device_choice choices[EQ_DIRECTION_COUNT];
    eq_sound_format formats[EQ_DIRECTION_COUNT]; /* zero until it has been opened */
    double latency_s;
} eq_device_status;

typedef struct {
    eq_sound sound;
    eq_feed *live_feed; /* to record into, at the sound's rate; NULL for no input */
    bool is_paused;

    /* Its choices say what to open. The rest is shown until there is news. */
    eq_device_status status;
} eq_device_order;

/* Starts to open the devices, and waits up to `patience_s` for the outcome. It fails only for want
 * of memory or threads: the status tells the rest. */
eq_device *eq_device_open(const eq_device_order *order, double patience_s, eq_error *error);

/* After it the sound and the feed are never touched again. A device that has not closed within
 * `patience_s` is left to close when it can. Accepts NULL. */
void eq_device_close(eq_device *device, double patience_s);

/* Soon into a pause the streams are closed, and cost nothing. */
void eq_device_set_paused(eq_device *device, bool paused);

/* A stall shows only to regular calls. */
void eq_device_describe(eq_device *device, eq_device_status *status);

/* How many times a device has run out of audio, or of room for it, since the last call. */
unsigned eq_device_take_underruns(eq_device *device);

#endif
