/* The scanner of each family of file formats, and their helpers for filling in a part. */
#ifndef APP_AUDIO_FILE_SCAN_FORMATS_H
#define APP_AUDIO_FILE_SCAN_FORMATS_H

#include "app/audio/file/scan/bytes.h"

/* Each scanner gets a part that runs from after any leading tags to the end of the file, and
 * narrows it. For another format it returns false, and leaves the part alone. */
bool eq_scan_chunks(eq_byte_reader *bytes, eq_file_part *part);
bool eq_scan_flac(eq_byte_reader *bytes, eq_file_part *part);
bool eq_scan_mpeg(eq_byte_reader *bytes, int64_t tags_at, eq_file_part *part);

/* eq_scan_mpeg for a part that is the whole file, and is known to hold MPEG audio somewhere. */
void eq_search_mpeg(eq_byte_reader *bytes, eq_file_part *part);

/* Whether a run of MPEG audio frames starts at `at`. */
bool eq_is_mpeg_at(eq_byte_reader *bytes, int64_t at);

/* Ends `part` before `next`, which is the start of another file or the size of the whole file.
 * Tags just before `next` are left out. */
static inline void eq_part_end_before(eq_byte_reader *bytes, int64_t next, eq_file_part *part)
{
    int64_t end = eq_bytes_end_before_tags(bytes, next);
    part->end = end > part->start ? end : next;
    part->next = next < bytes->size ? next : 0;
}

/* The fix that replaces the field of `width` bytes at `at` by `number`. */
static inline eq_header_fix eq_header_fix_of(int64_t at, size_t width, bool is_big_endian,
                                             int64_t number)
{
    eq_header_fix fix = {.at = at, .size = width};
    for (size_t i = 0; i < width; i++)
        fix.bytes[is_big_endian ? width - 1 - i : i] = (unsigned char)(number >> 8 * i);
    return fix;
}

#endif
