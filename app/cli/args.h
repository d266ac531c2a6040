/* Parsing a command's arguments. */
#ifndef EQ_ARGS_H
#define EQ_ARGS_H

#include "app/cli/command.h"
#include "engine/error.h"

extern const eq_option eq_help_option;

/* argv[0] is skipped. Options and operands may be mixed, and "--" ends the options. With --help
 * among them, the operands are not counted. */
bool eq_args_parse(const eq_command *command, int argc, char **argv, eq_args *args,
                   eq_error *error);

#endif
