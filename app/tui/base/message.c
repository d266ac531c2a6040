#include "app/tui/base/message.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static void append(eq_message *message, const char *text)
{
    size_t length = strlen(message->text);
    if (*text)
        snprintf(message->text + length, sizeof message->text - length, "%s%.*s",
                 length ? ". " : "", (int)sizeof message->text - 3, text);
}

void eq_message_add(eq_message *message, eq_tone tone, const char *format, ...)
{
    eq_message part = {.tone = tone};
    va_list args;
    va_start(args, format);
    vsnprintf(part.text, sizeof part.text, format, args);
    va_end(args);

    if (tone > message->tone) {
        append(&part, message->text);
        *message = part;
    } else {
        append(message, part.text);
    }
}

void eq_message_add_error(eq_message *message, const eq_error *error)
{
    eq_message_add(message, EQ_TONE_ERROR, "%s", error->text);
}

void eq_message_clear(eq_message *message)
{
    message->tone = EQ_TONE_NEWS;
    message->text[0] = '\0';
}

static void warn(void *message, const char *text)
{
    eq_message_add(message, EQ_TONE_WARNING, "%s", text);
}

eq_warner eq_message_warner(eq_message *message)
{
    return (eq_warner){warn, message};
}
