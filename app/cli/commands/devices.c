/* eqlab devices: lists the audio devices. */
#include <stdio.h>
#include <stdlib.h>

#include "app/audio/live/device/list.h"
#include "app/cli/command.h"
#include "app/cli/console.h"

static const char *default_mark(const eq_device_entry *entry)
{
    if (entry->is_default_output)
        return entry->is_default_input ? "out, in" : "out";
    return entry->is_default_input ? "in" : "";
}

/* The name comes last, because names may be long and their width on a terminal is not known. */
static void print_table(const eq_device_list *list)
{
    printf("%-7s  %3s  %3s  %9s  %-10s  %s\n", "default", "out", "in", "rate", "host API", "name");
    for (size_t i = 0; i < list->count; i++) {
        const eq_device_entry *entry = &list->entries[i];
        printf("%-7s  %3u  %3u  %6.0f Hz  %-10s  %s\n", default_mark(entry), entry->output_count,
               entry->input_count, entry->default_rate_hz, entry->host_api, entry->name);
    }
}

static int run(const eq_args *args)
{
    (void)args;
    eq_error error;
    eq_device_list *list = eq_device_list_probe(&error);
    if (!list)
        return eq_console_fail(&error);

    if (list->count > 0)
        print_table(list);
    else
        puts("No audio devices found. Everything but listening works without one.");
    free(list);
    return EQ_EXIT_DONE;
}

const eq_command eq_devices_command = {
    .id = {"devices", "list audio devices"},
    .operands = "",
    .description =
        "Lists each device with its output and input channels, its default rate and its "
        "host API. The workbench's --device and --input take a name from here, or a part of one.",
    .examples = "eqlab devices\n"
                "eqlab --device usb room.ini song.flac\n"
                "eqlab --input usb room.ini",
    .run = run,
};
