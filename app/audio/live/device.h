/* A sound device, run by a thread of its own. PortAudio blocks when a sound server stalls, and
 * reports neither that nor its death, so that thread makes every call and keeps watch. These calls
 * are for the UI thread. */
#ifndef EQ_DEVICE_H
#define EQ_DEVICE_H

#include <stdbool.h>

#include "app/audio/live/adapter.h"

typedef struct eq_device eq_device;

typedef enum {
    EQ_DEVICE_OPENING,
    EQ_DEVICE_RUNNING,
    EQ_DEVICE_STALLED, /* it may yet come back */
    EQ_DEVICE_UNKNOWN, /* none has the name that was asked for */
    EQ_DEVICE_ABSENT,  /* there is none, it would not open, or it went away */
} eq_device_state;

typedef struct {
    eq_device_state state;
    eq_error text;          /* its name while it runs; otherwise, why it does not */
    eq_sound_format format; /* once it has run */
    double latency_s;
} eq_device_status;

/* Starts to open the device with this name, or the default for NULL, and waits up to `patience_s`
 * for the outcome. It fails only for want of memory or threads: the status tells the rest. */
eq_device *eq_device_open(const char *name, const eq_sound *sound, double patience_s,
                          eq_error *error);

/* After it the sound is never rendered again. Returns false if the device does not answer, and is
 * left to close when it can. Accepts NULL. */
bool eq_device_close(eq_device *device);

void eq_device_describe(eq_device *device, eq_device_status *status);

/* How many times the device has run out of audio since the last call. */
unsigned eq_device_take_underruns(eq_device *device);

#endif
