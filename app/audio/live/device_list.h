/* The sound devices of this machine. */
#ifndef EQ_DEVICE_LIST_H
#define EQ_DEVICE_LIST_H

#include <stdbool.h>
#include <stddef.h>

#include "engine/error.h"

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

/* Finds the output with this name, or else the first with it as a part, in any case. For NULL, the
 * default output. */
bool eq_device_list_find(const eq_device_list *list, const char *name, size_t *index,
                         eq_error *error);

#endif
