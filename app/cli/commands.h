/* The table of subcommands, and the way into them. */
#ifndef APP_CLI_COMMANDS_H
#define APP_CLI_COMMANDS_H

#include "app/cli/command.h"

/* All but the workbench, which has no name. */
extern const eq_command *const eq_commands[];
extern const size_t eq_command_count;

typedef struct {
    char text[32];
} eq_title;

/* "eqlab render", or "eqlab" for the workbench. */
eq_title eq_command_title(const eq_command *command);

/* Runs the command line, and returns the exit status. */
int eq_cli_run(int argc, char **argv);

#endif
