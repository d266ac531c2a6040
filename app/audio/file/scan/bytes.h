/* Random access to the bytes of a file that is being scanned, and recognising headers and tags. */
#ifndef APP_AUDIO_FILE_SCAN_BYTES_H
#define APP_AUDIO_FILE_SCAN_BYTES_H

#include "app/audio/file/scan/find_audio_end.h"

enum {
    EQ_BYTES_MAX_COUNT = 1 << 12, /* the most that one call may ask for */
    EQ_ID3V1_BYTES = 128,
};

/* For a file, set `fd`, `size` and `buffer`. For memory, call eq_bytes_in_memory. */
typedef struct {
    int fd; /* borrowed */
    int64_t size;
    unsigned char *buffer;       /* EQ_SCAN_WINDOW_BYTES of room for the window */
    const unsigned char *window; /* the bytes that are in memory */
    int64_t window_at, window_size;
} eq_byte_reader;

eq_byte_reader eq_bytes_in_memory(const void *memory, size_t size);

/* The `count` bytes at `at`, or NULL unless all are there. Valid until the next call. */
const unsigned char *eq_bytes_at(eq_byte_reader *bytes, int64_t at, size_t count);

bool eq_bytes_match(eq_byte_reader *bytes, int64_t at, const char *text);

/* An unsigned number of up to 8 bytes. -1 if it is not there, or beyond the size of any file. */
int64_t eq_bytes_number(eq_byte_reader *bytes, int64_t at, size_t width, bool is_big_endian);

/* The first offset of `text` from `at` on, or else the size of the file. */
int64_t eq_bytes_find(eq_byte_reader *bytes, int64_t at, const char *text);

/* Names the header at `at`, such as "a WAV", or returns NULL if it is no common audio header. */
const char *eq_bytes_header_type(eq_byte_reader *bytes, int64_t at);

/* The offset after any ID3 and APE tags that start at `at`. It may lie beyond the end. */
int64_t eq_bytes_skip_tags(eq_byte_reader *bytes, int64_t at);

/* The offset before any ID3v1 and APE tags that stop at `end`. */
int64_t eq_bytes_end_before_tags(eq_byte_reader *bytes, int64_t end);

#endif
