/* Parsing a command's arguments. */
#ifndef APP_CLI_ARGS_H
#define APP_CLI_ARGS_H

#include "app/cli/command.h"
#include "engine/base/error.h"

/* No operands and no values, but every option that the command takes: its own, --help, --version
 * for the workbench, and last those of the target. */
eq_args eq_args_blank(const eq_command *command);

/* argv[0] is skipped. Options and operands may be mixed, and "--" ends the options. With --help or
 * --version among them, the operands are not counted. */
bool eq_args_parse(const eq_command *command, int argc, char **argv, eq_args *args,
                   eq_error *error);

#endif
