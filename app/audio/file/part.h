/* Where the audio in a file really ends. libsndfile believes the first header that it meets, but
 * that may state too little, and `cat` may have put more files behind it. Each is a part. */
#ifndef APP_AUDIO_FILE_PART_H
#define APP_AUDIO_FILE_PART_H

#include "app/audio/file/peek.h"

/* Bytes that libsndfile is shown in place of a length in the header. */
typedef struct {
    int64_t at;
    size_t size; /* 0 if the header is right */
    unsigned char bytes[8];
} eq_mend;

/* Offsets count from the start of the whole file. */
typedef struct {
    int64_t start, end;
    int64_t next; /* where more audio may start, or 0 */
    eq_mend mend;
    bool is_stale; /* the mended length was too short, as opposed to left at 0 */
} eq_part;

/* The part that starts at `at`. False for a type whose end is left to libsndfile. */
bool eq_part_find(eq_peek *bytes, int64_t at, eq_part *part);

/* One for each kind of file. They get a part that runs from behind any tags to the file's end, and
 * leave it alone if they return false. */
bool eq_part_fit_chunks(eq_peek *bytes, eq_part *part);
bool eq_part_fit_flac(eq_peek *bytes, eq_part *part);
bool eq_part_fit_mpeg(eq_peek *bytes, int64_t tags_at, eq_part *part);

/* `next` is the start of another file, or the size. Tags in between are left out. */
void eq_part_end_before(eq_peek *bytes, int64_t next, eq_part *part);

void eq_part_mend(eq_part *part, int64_t at, size_t width, bool is_big_endian, int64_t number);

/* Whether a run of MPEG audio frames starts at `at`. */
bool eq_part_is_mpeg(eq_peek *bytes, int64_t at);

/* Whether `rest`, the start of what follows the samples of a WAV, an AIFF or an AU file, is more
 * than chunks, tags and padding. */
bool eq_part_rest_is_audio(eq_peek *rest);

#endif
