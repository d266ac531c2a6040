/* eqlab presets: lists the shipped presets. */
#include <stdio.h>

#include "app/cli/command.h"
#include "app/format/document.h"

static int run(const eq_args *args)
{
    (void)args;
    for (size_t i = 0; i < eq_shipped_presets.count; i++) {
        const eq_choice *preset = eq_table_choice(&eq_shipped_presets, i);
        printf("%-17s %s\n", preset->name, preset->summary);
    }
    return EQ_EXIT_DONE;
}

const eq_command eq_presets_command = {
    .id = {"presets", "list the presets that come with eqlab"},
    .operands = "",
    .description = "Lists the presets that come with eqlab. Every command takes one of these names "
                   "as its PRESET, unless there is a file of that name. They never change: export "
                   "one, or save it in the workbench, for a copy of your own.",
    .examples = "eqlab presets\n"
                "eqlab loudness song.flac\n"
                "eqlab export loudness -o mine.ini",
    .run = run,
};
