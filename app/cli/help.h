/* --help, made from what a command declares. */
#ifndef APP_CLI_HELP_H
#define APP_CLI_HELP_H

#include "app/cli/command.h"

/* The workbench is the command with no name, and its help also lists the others. */
void eq_print_help(const eq_command *command);

#endif
