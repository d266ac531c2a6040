#include "app/audio/live/device_list.h"

#include <portaudio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "app/audio/live/quiet.h"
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
    int saved = eq_quiet_begin();
    if (eq_portaudio_start(error)) {
        list = eq_device_list_read(error);
        Pa_Terminate();
    }
    eq_quiet_end(saved);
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

/* Higher is better, and 0 is no match. */
static int match(const eq_device_entry *entry, const char *name)
{
    if (entry->output_count == 0)
        return 0;
    if (!name)
        return entry->is_default_output ? 2 : 1;
    return strcasecmp(entry->name, name) == 0 ? 2 : contains(entry->name, name);
}

bool eq_device_list_find(const eq_device_list *list, const char *name, size_t *index,
                         eq_error *error)
{
    int best = 0;
    for (size_t i = 0; i < list->count; i++) {
        int score = match(&list->entries[i], name);
        if (score > best) {
            best = score;
            *index = i;
        }
    }
    if (best > 0)
        return true;
    if (!name)
        return eq_fail(error, "no sound card found");
    return eq_fail(error,
                   "no output device is called \"%s\"; give a name from `eqlab devices`, or a part "
                   "of one",
                   name);
}
