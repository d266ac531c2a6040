/* Asks before overwriting a file that is plainly not an earlier output of the same command, as
 * happens when a glob matches two files or a name is mistyped. Only a person at a terminal is
 * asked, and nobody with --overwrite. */
#ifndef APP_CLI_CONFIRM_OVERWRITE_H
#define APP_CLI_CONFIRM_OVERWRITE_H

#include "app/cli/command.h"
#include "app/format/format.h"

#define EQ_OVERWRITE_OPTION                                                                        \
    {                                                                                              \
        .id = { "overwrite", "Do not ask before replacing a file that holds something else." }     \
    }

/* These functions fail if the answer is no. */
bool eq_confirm_render_overwrite(const eq_args *args, const char *in, const char *out,
                                 bool is_headerless, eq_error *error);

/* With `is_fit`, also asks about a preset whose channels differ, which a fit never writes. */
bool eq_confirm_export_overwrite(const eq_args *args, const eq_format *format, const char *path,
                                 bool is_fit, eq_error *error);

#endif
