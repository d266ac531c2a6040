#include "app/audio/live/device_list.h"

#include <portaudio.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "app/base/std_streams.h"
#include "app/base/utf8.h"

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

eq_device_list *eq_device_list_read(eq_error *error)
{
    PaDeviceIndex count = Pa_GetDeviceCount();
    if (count < 0) {
        eq_error_set(error, "cannot list the sound devices: %s", Pa_GetErrorText(count));
        return NULL;
    }
    eq_device_list *list = calloc(1, sizeof(*list) + (size_t)count * sizeof(eq_device_entry));
    if (!list) {
        eq_error_set(error, "out of memory");
        return NULL;
    }
    list->count = (size_t)count;
    for (PaDeviceIndex index = 0; index < count; index++)
        describe(index, &list->entries[index]);
    return list;
}

bool eq_portaudio_start(eq_error *error)
{
    PaError code = Pa_Initialize();
    return code == paNoError || eq_fail(error, "cannot start PortAudio: %s", Pa_GetErrorText(code));
}

eq_device_list *eq_device_list_probe(eq_error *error)
{
    eq_device_list *list = NULL;
    int saved = eq_stderr_silence();
    if (eq_portaudio_start(error)) {
        list = eq_device_list_read(error);
        Pa_Terminate();
    }
    eq_stderr_unsilence(saved);
    return list;
}

static bool contains(const char *text, const char *part)
{
    for (; *text; text++) {
        if (strncasecmp(text, part, strlen(part)) == 0)
            return true;
    }
    return false;
}

unsigned eq_device_channel_count(const eq_device_entry *entry, eq_direction direction)
{
    return direction == EQ_OUTPUT ? entry->output_count : entry->input_count;
}

eq_device_choice eq_device_choose(eq_direction direction, const char *name)
{
    eq_device_choice choice = {.direction = direction};
    if (name && strcasecmp(name, "default") != 0)
        eq_printable(name, false, choice.name, sizeof choice.name);
    return choice;
}

/* Higher is better, and 0 is no match. */
static int match(const eq_device_entry *entry, const eq_device_choice *choice)
{
    bool is_default =
        choice->direction == EQ_OUTPUT ? entry->is_default_output : entry->is_default_input;
    if (eq_device_channel_count(entry, choice->direction) == 0)
        return 0;
    if (!choice->name[0])
        return is_default ? 2 : 1;
    if (strcasecmp(entry->name, choice->name) == 0)
        return 2;
    return !choice->is_whole && contains(entry->name, choice->name);
}

static bool fail_to_find(const eq_device_choice *choice, eq_error *error)
{
    bool is_output = choice->direction == EQ_OUTPUT;
    if (!choice->name[0])
        return eq_fail(error, "no %s found", is_output ? "sound card" : "input device");
    return eq_fail(
        error, "no %s device is called \"%s\"; give a name from `eqlab devices`, or a part of one",
        is_output ? "output" : "input", choice->name);
}

bool eq_device_list_find(const eq_device_list *list, eq_device_choice *choice, size_t *index,
                         eq_error *error)
{
    int best = 0;
    for (size_t i = 0; i < list->count; i++) {
        int score = match(&list->entries[i], choice);
        if (score > best) {
            best = score;
            *index = i;
        }
    }
    if (best == 0)
        return fail_to_find(choice, error);

    choice->was_found = true;
    choice->is_whole = best == 2 || !choice->name[0];
    if (choice->is_whole)
        snprintf(choice->name, sizeof choice->name, "%s", list->entries[*index].name);
    return true;
}
