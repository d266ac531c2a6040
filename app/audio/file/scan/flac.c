/* Finds the end of a FLAC stream, and its true length from the header of its last frame. */
#include "app/audio/file/scan/formats.h"

enum {
    BLOCK_FRAMES_AT = 10,
    TOTAL_AT = 21, /* the total of sample frames is the low 36 bits of 5 bytes here */
    MAX_HEADER_BYTES = 16,
    SEARCH_BYTES = 1 << 20,
};

#define TOTAL_MASK (((int64_t)1 << 36) - 1)

/* The sample frames that one FLAC frame holds. */
typedef struct {
    int64_t first, end;
} frame_range;

static unsigned crc8(const unsigned char *bytes, size_t size)
{
    unsigned crc = 0;
    for (size_t i = 0; i < size; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++)
            crc = crc << 1 ^ (crc & 0x80 ? 0x107 : 0);
    }
    return crc;
}

/* Reads a frame or sample number, which is coded like UTF-8. Moves `*at` on by up to 7 bytes. */
static int64_t read_number(const unsigned char **at)
{
    unsigned lead = *(*at)++, ones = 0;
    while (ones < 7 && lead & 0x80U >> ones)
        ones++;
    int64_t number = lead & 0x7FU >> ones;
    for (unsigned i = 1; i < ones; i++)
        number = number << 6 | (*(*at)++ & 0x3F);
    return number;
}

/* Reads the block size that `code` stands for. Moves `*at` on by up to 2 bytes. */
static int64_t read_block_size(unsigned code, const unsigned char **at)
{
    if (code != 6 && code != 7)
        return code >= 8 ? 1 << code : code == 1 ? 192 : 144 << code;
    int64_t count = *(*at)++;
    return 1 + (code == 7 ? count << 8 | *(*at)++ : count);
}

static bool read_header(const unsigned char *header, int64_t block_frames, frame_range *frames)
{
    if (!header || header[0] != 0xFF || (header[1] & 0xFE) != 0xF8)
        return false;
    const unsigned char *at = header + 4;
    bool counts_blocks = header[1] == 0xF8;
    frames->first = read_number(&at) * (counts_blocks ? block_frames : 1);
    frames->end = frames->first + read_block_size(header[2] >> 4, &at);
    unsigned rate_code = header[2] & 0xF;
    at += rate_code == 12 ? 1 : rate_code > 12 ? 2 : 0;
    return crc8(header, (size_t)(at - header)) == *at;
}

/* The stream's true count of sample frames, or 0 if unknown. Audio can look like a frame header, so
 * a header counts only if its samples follow on from those of the header before it. */
static int64_t count_frames(eq_byte_reader *bytes, const eq_file_part *part)
{
    int64_t block_frames = eq_bytes_number(bytes, part->start + BLOCK_FRAMES_AT, 2, true);
    frame_range later[2] = {{-1, 0}, {-1, 0}}, frames;
    for (int64_t at = part->end - 1; at > part->start && at > part->end - SEARCH_BYTES; at--) {
        if (!read_header(eq_bytes_at(bytes, at, MAX_HEADER_BYTES), block_frames, &frames))
            continue;
        for (size_t i = 0; i < 2; i++) /* a false header may lie between two true headers */
            if (frames.end == later[i].first)
                return later[i].end;
        later[1] = later[0];
        later[0] = frames;
    }
    return 0;
}

static int64_t skip_metadata(eq_byte_reader *bytes, int64_t at)
{
    for (int64_t header = 0; header >> 31 == 0;) {
        header = eq_bytes_number(bytes, at, 4, true);
        at += 4 + (header & 0xFFFFFF);
    }
    return at;
}

static int64_t find_next_stream(eq_byte_reader *bytes, int64_t at)
{
    for (; (at = eq_bytes_find(bytes, at, "fLaC")) < bytes->size; at++)
        if ((eq_bytes_number(bytes, at + 4, 4, true) & 0x7FFFFFFF) == 34) /* a STREAMINFO block */
            break;
    return at;
}

bool eq_scan_flac(eq_byte_reader *bytes, eq_file_part *part)
{
    if (!eq_bytes_match(bytes, part->start, "fLaC"))
        return false;
    eq_part_end_before(bytes, find_next_stream(bytes, skip_metadata(bytes, part->start + 4)), part);

    int64_t field = eq_bytes_number(bytes, part->start + TOTAL_AT, 5, true);
    int64_t stated = field & TOTAL_MASK, found = count_frames(bytes, part);
    part->was_understated = stated > 0 && found > stated && found <= TOTAL_MASK;
    if (part->was_understated)
        part->fix = eq_header_fix_of(part->start + TOTAL_AT, 5, true, field - stated + found);
    return true;
}
