/* Reads a file's bytes at any offset, for the code that looks where its audio ends. */
#ifndef APP_AUDIO_FILE_PEEK_H
#define APP_AUDIO_FILE_PEEK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    EQ_PEEK_HELD = 1 << 16,
    EQ_PEEK_STEP = 1 << 12, /* the most that one call may ask for */
};

/* For a file, set `fd` and `size`. For bytes in memory, fill `held` and call eq_peek_hold. */
typedef struct {
    int fd; /* borrowed; its offset is left alone */
    int64_t size;
    int64_t held_at, held_size;
    unsigned char held[EQ_PEEK_HELD];
} eq_peek;

/* Makes the first `size` bytes of `held` all that there is. */
void eq_peek_hold(eq_peek *bytes, size_t size);

/* Valid until the next call. NULL unless all `count` bytes are there. */
const unsigned char *eq_peek_at(eq_peek *bytes, int64_t at, size_t count);

bool eq_peek_match(eq_peek *bytes, int64_t at, const char *text);

/* An unsigned number of up to 8 bytes. -1 if it is not there, or beyond the size of any file. */
int64_t eq_peek_number(eq_peek *bytes, int64_t at, size_t width, bool is_big_endian);

/* The first offset of `needle` from `at` on, or the size. */
int64_t eq_peek_find(eq_peek *bytes, int64_t at, const char *needle, size_t count);

#endif
