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

void eq_message_add(eq_message *message, eq_message_level level, const char *format, ...)
{
    eq_message part = {.level = level};
    va_list args;
    va_start(args, format);
    vsnprintf(part.text, sizeof part.text, format, args);
    va_end(args);

    if (level > message->level) {
        append(&part, message->text);
        *message = part;
    } else {
        append(message, part.text);
    }
}

void eq_message_add_error(eq_message *message, const eq_error *error)
{
    eq_message_add(message, EQ_MESSAGE_ERROR, "%s", error->text);
}

void eq_message_clear(eq_message *message)
{
    message->level = EQ_MESSAGE_INFO;
    message->text[0] = '\0';
}

static void add_warning(void *message, const char *text)
{
    eq_message_add(message, EQ_MESSAGE_WARNING, "%s", text);
}

eq_warner eq_message_warner(eq_message *message)
{
    return (eq_warner){add_warning, message};
}

static void add_note(void *context, const char *text)
{
    eq_notes *notes = context;
    if (notes->count < EQ_MAX_NOTES)
        snprintf(notes->texts[notes->count], sizeof notes->texts[0], "%s", text);
    notes->count++;
}

eq_warner eq_notes_warner(eq_notes *notes)
{
    return (eq_warner){add_note, notes};
}
