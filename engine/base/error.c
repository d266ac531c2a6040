#include "engine/base/error.h"

#include <stdarg.h>
#include <stdio.h>

void eq_error_set(eq_error *error, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    vsnprintf(error->text, sizeof error->text, format, args);
    va_end(args);
}

void eq_error_prefix(eq_error *error, const char *format, ...)
{
    eq_error cause = *error;
    eq_error place;

    va_list args;
    va_start(args, format);
    vsnprintf(place.text, sizeof place.text, format, args);
    va_end(args);

    eq_error_set(error, "%s: %s", place.text, cause.text);
}

void eq_error_add_choice(eq_error *error, unsigned index, unsigned count, const char *format, ...)
{
    const eq_error start = *error;
    eq_error choice;

    va_list args;
    va_start(args, format);
    vsnprintf(choice.text, sizeof choice.text, format, args);
    va_end(args);

    const char *separator = index == 0 ? "; use " : index + 1 < count ? ", " : " or ";
    eq_error_set(error, "%s%s%s", start.text, separator, choice.text);
}

void eq_warn(const eq_warner *warner, const char *format, ...)
{
    if (!warner)
        return;

    eq_error warning;
    va_list args;
    va_start(args, format);
    vsnprintf(warning.text, sizeof warning.text, format, args);
    va_end(args);

    warner->warn(warner->context, warning.text);
}
