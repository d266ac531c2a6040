/* What the status line has to say. */
#ifndef APP_TUI_BASE_MESSAGE_H
#define APP_TUI_BASE_MESSAGE_H

#include "engine/base/error.h"

typedef enum {
    EQ_TONE_NEWS,
    EQ_TONE_WARNING,
    EQ_TONE_ERROR,
} eq_tone;

/* All zero says nothing. */
typedef struct {
    eq_tone tone; /* the gravest of its parts */
    char text[2048];
} eq_message;

/* Adds to what is there: in front if it is graver, so that a cut never hides the worst. */
EQ_PRINTF(3) void eq_message_add(eq_message *message, eq_tone tone, const char *format, ...);

void eq_message_add_error(eq_message *message, const eq_error *error);

void eq_message_clear(eq_message *message);

/* Adds each warning to `message`. */
eq_warner eq_message_warner(eq_message *message);

#endif
