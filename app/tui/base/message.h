/* Text for the user: the message on the status line, and the notes that outlast it. */
#ifndef APP_TUI_BASE_MESSAGE_H
#define APP_TUI_BASE_MESSAGE_H

#include <stddef.h>

#include "engine/base/error.h"

typedef enum {
    EQ_MESSAGE_INFO,
    EQ_MESSAGE_WARNING,
    EQ_MESSAGE_ERROR,
} eq_message_level;

/* All zeros is an empty message. */
typedef struct {
    eq_message_level level; /* of the most severe part */
    char text[2048];
} eq_message;

/* Adds a sentence. A more severe one goes in front, so that truncation never hides the worst. */
EQ_PRINTF(3)
void eq_message_add(eq_message *message, eq_message_level level, const char *format, ...);
#define eq_message_info(message, ...) eq_message_add((message), EQ_MESSAGE_INFO, __VA_ARGS__)
void eq_message_add_error(eq_message *message, const eq_error *error);

void eq_message_clear(eq_message *message);

/* A warner that adds each warning to `message`. */
eq_warner eq_message_warner(eq_message *message);

enum {
    EQ_MAX_NOTES = 64
};

/* The warnings from opening a preset. All zeros is an empty list. */
typedef struct {
    size_t count; /* includes the notes beyond EQ_MAX_NOTES, whose text is dropped */
    char texts[EQ_MAX_NOTES][640];
} eq_notes;

/* A warner that adds each warning to `notes`. */
eq_warner eq_notes_warner(eq_notes *notes);

#endif
