/* The sound devices of this machine. */
#ifndef APP_AUDIO_LIVE_DEVICE_LIST_H
#define APP_AUDIO_LIVE_DEVICE_LIST_H

#include <stdbool.h>
#include <stddef.h>

#include "engine/base/error.h"

typedef struct {
    char name[128]; /* safe to print */
    char host_api[40];
    unsigned output_count, input_count; /* channels */
    double default_rate_hz;
    bool is_default_output, is_default_input;
} eq_device_entry;

typedef struct {
    size_t count;
    eq_device_entry entries[]; /* in the order of PortAudio's indices */
} eq_device_list;

/* Starts PortAudio quietly, and stops it again; not for use while a player is open. The caller
 * frees the list. NULL on failure. Having no devices is not one. */
eq_device_list *eq_device_list_probe(eq_error *error);

/* Pa_Initialize, with its failure put in words. */
bool eq_portaudio_start(eq_error *error);

/* The list of a PortAudio that the calling thread has started. */
eq_device_list *eq_device_list_read(eq_error *error);

typedef enum {
    EQ_OUTPUT,
    EQ_INPUT,
    EQ_DIRECTION_COUNT
} eq_direction;

unsigned eq_device_channel_count(const eq_device_entry *entry, eq_direction direction);

/* Which device is wanted. */
typedef struct {
    eq_direction direction;
    char name[128]; /* or a part of one, in any case; "" for the default */
    bool is_whole;  /* a part will not do */
    bool was_found;
} eq_device_choice;

/* NULL and "default" choose the default. */
eq_device_choice eq_device_choose(eq_direction direction, const char *name);

/* Finds the device with that name, or else the first with it as a part.
 *
 * The default, or a whole name, then narrows the choice to that device. Otherwise, while a sound
 * server restarts, the next search would find the bare card behind it and play at full volume. */
bool eq_device_list_find(const eq_device_list *list, eq_device_choice *choice, size_t *index,
                         eq_error *error);

#endif
