#include "app/cli/idle_options.h"

#include <stdarg.h>
#include <stdio.h>

#include "engine/kernel/arith.h"

void eq_warn_of_idle(const eq_args *args, unsigned traits, const eq_warner *warner,
                     const char *reason_format, ...)
{
    char reason[128];
    va_list arguments;
    va_start(arguments, reason_format);
    vsnprintf(reason, sizeof reason, reason_format, arguments);
    va_end(arguments);

    for (size_t i = 0; i < args->option_count; i++)
        if (args->values[i] && (args->options[i]->traits & traits))
            eq_warn(warner, "--%s has no effect %s", args->options[i]->id.name, reason);
}

void eq_warn_of_idle_in(const eq_args *args, const eq_arith *arith, const eq_warner *warner)
{
    if (arith == eq_arith_ideal())
        eq_warn_of_idle(args, EQ_OPTION_QUANT, warner, "on %s, which keeps the ideal coefficients",
                        arith->id.name);
    if (!arith->format->is_simulated)
        eq_warn_of_idle(args, EQ_OPTION_DSP, warner, "on %s; it is for --arith fixed",
                        arith->id.name);
}
