/* Asks before a command replaces a file that is not eqlab's own output, as happens when a glob
 * matches two files or a name is mistyped. Only a person at a terminal is asked, and nobody with
 * --overwrite. */
#ifndef APP_CLI_CONFIRM_OVERWRITE_H
#define APP_CLI_CONFIRM_OVERWRITE_H

#include "app/cli/command.h"
#include "app/format/format.h"

#define EQ_OVERWRITE_OPTION                                                                        \
    {                                                                                              \
        .id = { "overwrite", "Do not ask before replacing a file that eqlab did not write." }      \
    }

bool eq_asks_before_overwriting(const eq_args *args);

/* These functions fail if the answer is no. */
bool eq_confirm_render_overwrite(const eq_args *args, const char *in, const char *out,
                                 eq_error *error);

/* With `is_fit`, also asks about a preset whose channels differ, which a fit never writes. */
bool eq_confirm_export_overwrite(const eq_args *args, const eq_format *format, const char *path,
                                 bool is_fit, eq_error *error);

/* One question for all the outputs of a batch. Call it only if eq_asks_before_overwriting. */
bool eq_confirm_batch_overwrite(const char *const *outputs, size_t count, eq_error *error);

#endif
