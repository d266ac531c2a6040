/* Warnings of options that were given, but change nothing. */
#ifndef APP_CLI_IDLE_OPTIONS_H
#define APP_CLI_IDLE_OPTIONS_H

#include "app/cli/command.h"
#include "engine/base/error.h"
#include "engine/model/target.h"

/* Says "--NAME has no effect REASON" for each given option that has one of these EQ_OPTION_ traits.
 */
EQ_PRINTF(4)
void eq_warn_of_idle(const eq_args *args, unsigned traits, const eq_warner *warner,
                     const char *reason_format, ...);

/* The same for the options that this arithmetic does not listen to. */
void eq_warn_of_idle_in(const eq_args *args, const eq_arith *arith, const eq_warner *warner);

#endif
