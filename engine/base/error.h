/* Errors and warnings as text. Only the command line and the status line print them. */
#ifndef ENGINE_BASE_ERROR_H
#define ENGINE_BASE_ERROR_H

#include <stdbool.h>
#include <stdlib.h>

#define EQ_PRINTF(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

/* An error message: one line without a full stop that gives the cause, and then the cure. */
typedef struct {
    char text[1536];
} eq_error;

EQ_PRINTF(2) void eq_error_set(eq_error *error, const char *format, ...);

/* Puts the formatted text and ": " in front of the message. */
EQ_PRINTF(2) void eq_error_prefix(eq_error *error, const char *format, ...);

/* Appends choice `index` of `count` to the message, which then ends "; use a, b or c". */
EQ_PRINTF(4)
void eq_error_add_choice(eq_error *error, unsigned index, unsigned count, const char *format, ...);

/* eq_error_set and eq_error_prefix as expressions that are false, for `return eq_fail(...)`. */
#define eq_fail(...) (eq_error_set(__VA_ARGS__), false)
#define eq_fail_at(...) (eq_error_prefix(__VA_ARGS__), false)

/* Zeroed memory, or else NULL and an error. */
static inline void *eq_alloc(size_t size, eq_error *error)
{
    void *memory = calloc(1, size);
    if (!memory)
        eq_error_set(error, "out of memory");
    return memory;
}

/* A callback for warnings. Functions that take one also accept NULL, and discard their warnings. */
typedef struct {
    void (*warn)(void *context, const char *text);
    void *context;
} eq_warner;

EQ_PRINTF(2) void eq_warn(const eq_warner *warner, const char *format, ...);

#endif
