/* Finds where the audio in a file really ends. libsndfile trusts the first header that it meets,
 * but that header may state too short a length, and `cat` may have appended more files. Each of the
 * concatenated files is a "part". */
#ifndef APP_AUDIO_FILE_SCAN_FIND_AUDIO_END_H
#define APP_AUDIO_FILE_SCAN_FIND_AUDIO_END_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    EQ_SCAN_WINDOW_BYTES = 1 << 16 /* how much of a file is read at a time */
};

/* Bytes that libsndfile is shown in place of a wrong length in a header. */
typedef struct {
    int64_t at;
    size_t size; /* 0 if the header is right */
    unsigned char bytes[8];
} eq_header_fix;

/* Offsets count from the start of the whole file. */
typedef struct {
    int64_t start, end;
    int64_t next; /* where more audio may start, or 0 */
    eq_header_fix fix;
    bool was_understated; /* the fixed length was too short, as opposed to left at 0 */
    bool is_whole_file;   /* libsndfile can be given the file as it is */

    /* Only for MPEG audio that states no length, and otherwise 0: */
    int64_t last_frame_end; /* of the last whole MPEG frame */
    int64_t counted_frames; /* of samples; also 0 if they cannot be counted */
} eq_file_part;

/* Finds the part that starts at `at` in the regular file `fd`, whose offset is left alone. Returns
 * false for a file type whose end is left to libsndfile. */
bool eq_scan_part(int fd, int64_t file_size, int64_t at, eq_file_part *part);

/* eq_scan_part for the first part of a file that it did not recognise, and that libsndfile takes
 * for MPEG audio: one that starts within a frame, or has a free bit rate. */
void eq_scan_irregular_mpeg(int fd, int64_t file_size, eq_file_part *part);

/* Names the type of audio file that starts with these bytes, such as "a WAV", or returns NULL. */
const char *eq_scan_file_type(const void *head, size_t size);

/* Whether more than chunks, tags and padding follows the samples of a WAV, an AIFF or an AU stream.
 * `trailer` holds the first bytes after the samples, up to EQ_SCAN_WINDOW_BYTES. */
bool eq_scan_trailer_is_audio(const void *trailer, size_t size);

/* Whether a size is one of the large numbers that programs put in a header when they write to a
 * pipe, and cannot know the length. */
bool eq_is_placeholder_size(double bytes);

/* Looks for a chained Ogg stream, in bytes that arrive piece by piece. Start from all zeros.
 * Streams that play together all begin before the first data page; a later beginning is a chain. */
typedef struct {
    int64_t chain_at; /* the offset of the first chained stream, or 0 if none has been seen */
    int64_t offset;   /* of the next byte to arrive */
    size_t matched;   /* how many of the latest bytes match the header of a stream's first page */
    bool has_data_page;
} eq_ogg_scanner;

void eq_scan_ogg(eq_ogg_scanner *scanner, const unsigned char *bytes, size_t size);

#endif
