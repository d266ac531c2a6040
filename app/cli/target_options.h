/* The options that override a preset's keys, or say how to read its file. */
#ifndef APP_CLI_TARGET_OPTIONS_H
#define APP_CLI_TARGET_OPTIONS_H

#include "app/cli/command.h"
#include "app/format/document.h"

extern const eq_table eq_target_options; /* of eq_option */

bool eq_apply_target_options(const eq_args *args, eq_document *document, eq_error *error);

/* Opens a file or a shipped preset, the default one for NULL, and applies the options to it. */
eq_document *eq_open_with_options(const char *path, const eq_args *args, const eq_warner *warner,
                                  eq_error *error);

#endif
