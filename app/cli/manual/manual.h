/* The man page and the shells' completions, made at build time from what the commands declare. */
#ifndef APP_CLI_MANUAL_MANUAL_H
#define APP_CLI_MANUAL_MANUAL_H

#include "app/cli/args.h"
#include "app/cli/commands.h"

/* What a shell can offer for an option's value or an operand. */
typedef enum {
    EQ_OFFER_NOTHING,
    EQ_OFFER_FILE,
    EQ_OFFER_FOLDER,
    EQ_OFFER_PRESET, /* a file, or a shipped preset's name */
} eq_offer;

/* It follows from the name that the help gives the value. */
eq_offer eq_offer_for_value(const eq_option *option);

/* A command's first operand; any others are files. */
eq_offer eq_offer_for_operand(const eq_command *command);

/* Each prints what takes the place of its template's marker. */
void eq_print_man(void);
void eq_print_bash(void);
void eq_print_zsh(void);

#endif
