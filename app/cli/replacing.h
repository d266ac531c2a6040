/* Asks before an output replaces what is plainly not an earlier one, as happens when a glob matches
 * two files or a name is mistyped. It asks only a person at a terminal, and not after --overwrite.
 */
#ifndef APP_CLI_REPLACING_H
#define APP_CLI_REPLACING_H

#include "app/cli/command.h"
#include "app/format/format.h"

#define EQ_OVERWRITE_OPTION                                                                        \
    {                                                                                              \
        .id = { "overwrite", "Do not ask before replacing a file that holds something else." }     \
    }

/* Each fails if the answer is no. */
bool eq_may_render_over(const eq_args *args, const char *in, const char *out, bool is_headerless,
                        eq_error *error);
bool eq_may_export_over(const eq_args *args, const eq_format *format, const char *path,
                        eq_error *error);

/* Also asks for a preset whose channels differ, which no fit has made. */
bool eq_may_fit_over(const eq_args *args, const eq_format *format, const char *path,
                     eq_error *error);

#endif
