/* eqlab [PRESET] [AUDIO] */
#include "app/cli/command.h"
#include "app/cli/help.h"

static int run(const eq_args *args)
{
    (void)args;
    eq_print_help(&eq_workbench_command);
    return EQ_EXIT_ERROR;
}

const eq_command eq_workbench_command = {
    .operands = "",
    .description = "An EQ workbench: what you hear is what you flash, bit for bit.",
    .run = run,
};
