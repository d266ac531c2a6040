/* What a subcommand declares. Parsing and --help are both made from it. */
#ifndef APP_CLI_COMMAND_H
#define APP_CLI_COMMAND_H

#include <stdbool.h>
#include <stddef.h>

#include "engine/base/table.h"

enum {
    EQ_EXIT_DONE = 0,
    EQ_EXIT_FAULTY = 1, /* the design is faulty */
    EQ_EXIT_ERROR = 2,  /* bad usage, bad input or an I/O failure */
};

/* What an option bears on, which tells where it has no effect. */
enum {
    EQ_OPTION_ARITH = 1 << 0,
    EQ_OPTION_QUANT = 1 << 1,
    EQ_OPTION_DSP = 1 << 2,  /* the simulated one */
    EQ_OPTION_PLAN = 1 << 3, /* how sections are ordered and joined */
    EQ_OPTION_CHANNELS = 1 << 4,
    EQ_OPTION_CLOCK = 1 << 5,
    EQ_OPTION_SHELF = 1 << 6,
    EQ_OPTION_BATCH = 1 << 7,
    EQ_OPTION_ADDRESS = 1 << 8,
    EQ_OPTION_SYMBOL = 1 << 9,
    EQ_OPTION_UNSTORED = 1 << 10, /* it changes the words, which do not record it */
};

typedef struct {
    eq_choice id;            /* the long name, and one sentence of help */
    const char *value_name;  /* NULL for a flag */
    const eq_table *choices; /* listed in the help, if not NULL */
    char letter;             /* the short form, or 0 */
    bool value_is_optional;  /* and then it must be attached: --name=VALUE */
    unsigned traits;
} eq_option;

enum {
    EQ_MAX_OPTIONS = 48
};

typedef struct {
    size_t operand_count;
    char **operands;
    size_t option_count;
    const eq_option *options[EQ_MAX_OPTIONS]; /* all that the command takes */
    const char *values[EQ_MAX_OPTIONS];
} eq_args;

typedef struct {
    eq_choice id;
    const char *operands;       /* as the usage line shows them */
    const char *other_operands; /* for a second usage line, or NULL */
    size_t min_operands, max_operands;
    const char *description; /* paragraphs parted by newlines; help wraps them */
    const char *examples;    /* lines, shown as they are */
    const eq_option *options;
    size_t option_count;
    bool designs; /* also takes the options that override the preset's keys */
    int (*run)(const eq_args *args);
} eq_command;

/* The last value given for the option called `name`: "" for a flag, NULL when it is absent. */
const char *eq_args_value(const eq_args *args, const char *name);

extern const eq_command eq_workbench_command;
extern const eq_command eq_render_command;
extern const eq_command eq_response_command;
extern const eq_command eq_check_command;
extern const eq_command eq_compare_command;
extern const eq_command eq_export_command;
extern const eq_command eq_fit_command;
extern const eq_command eq_presets_command;
extern const eq_command eq_devices_command;

#endif
