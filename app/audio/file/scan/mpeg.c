/* Finds the end of an MPEG audio stream. The decoder stops after the frames that a Xing header
 * counts, at a change of format, and at a long gap. */
#include "app/audio/file/scan/formats.h"

enum {
    RUN_FRAMES = 3, /* this many frames in a row are no accident */
    MAX_GAP_BYTES = 1000,
    XING_HAS_COUNT = 1,
    XING_HAS_SIZE = 2,
};

typedef struct {
    int64_t size_bytes; /* 0 if there is no valid frame, or its bit rate is free */
    int64_t xing_at;    /* where a Xing header would be */
    unsigned format;    /* equal for the same version, layer, rate and channel count */
    int sample_count;   /* of each channel */
} frame;

static frame read_frame(eq_byte_reader *bytes, int64_t at)
{
    static const short rates_kbps[5][16] = {
        {0, 32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448}, /* MPEG-1: I */
        {0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384},    /* II */
        {0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320},     /* III */
        {0, 32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256},    /* MPEG-2: I */
        {0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160},         /* II, III */
    };
    static const int rates_hz[4][4] = {
        {11025, 12000, 8000}, {0}, {22050, 24000, 16000}, {44100, 48000, 32000}};

    const unsigned char *header = eq_bytes_at(bytes, at, 4);
    if (!header || header[0] != 0xFF || header[1] < 0xE0 || (header[1] & 6) == 0)
        return (frame){0};
    int version = header[1] >> 3 & 3, layer = 4 - (header[1] >> 1 & 3), pad = header[2] >> 1 & 1;
    bool is_mpeg1 = version == 3, is_mono = header[3] >> 6 == 3;
    int bits_per_s = 1000 * rates_kbps[is_mpeg1 ? layer - 1 : layer == 1 ? 3 : 4][header[2] >> 4];
    int rate_hz = rates_hz[version][header[2] >> 2 & 3];
    if (rate_hz == 0)
        return (frame){0};

    int sample_count = layer == 1 ? 384 : layer == 3 && !is_mpeg1 ? 576 : 1152;
    int slot_bytes = layer == 1 ? 4 : 1;
    int slots = sample_count / 8 / slot_bytes * bits_per_s / rate_hz + pad;
    return (frame){
        .size_bytes = bits_per_s > 0 ? slot_bytes * slots : 0,
        .xing_at = at + 4 + (is_mpeg1 ? (is_mono ? 17 : 32) : (is_mono ? 9 : 17)),
        .format = (unsigned)(rate_hz << 3 | layer << 1 | is_mono),
        .sample_count = sample_count,
    };
}

bool eq_is_mpeg_at(eq_byte_reader *bytes, int64_t at)
{
    const unsigned format = read_frame(bytes, at).format;
    for (int i = 0; i < RUN_FRAMES; i++) {
        frame current = read_frame(bytes, at);
        if (current.size_bytes == 0 || current.format != format)
            return false;
        at += current.size_bytes;
    }
    return true;
}

/* The offset of the next run of frames or header of another type, or else the size of the file. */
static int64_t find_audio(eq_byte_reader *bytes, int64_t at)
{
    at = eq_bytes_skip_tags(bytes, at);
    if (eq_bytes_header_type(bytes, at))
        return at;
    while (at < bytes->size && !eq_is_mpeg_at(bytes, at))
        at++;
    return at < bytes->size ? at : bytes->size;
}

static bool has_xing(eq_byte_reader *bytes, frame current)
{
    return eq_bytes_match(bytes, current.xing_at, "Xing") ||
           eq_bytes_match(bytes, current.xing_at, "Info");
}

static int64_t xing_flags(eq_byte_reader *bytes, frame current)
{
    return has_xing(bytes, current) ? eq_bytes_number(bytes, current.xing_at + 4, 4, true) : 0;
}

/* The frames that a Xing header counts, which exclude its own frame. INT64_MAX without a count. */
static int64_t stated_frames(eq_byte_reader *bytes, frame first)
{
    bool has_count = xing_flags(bytes, first) & XING_HAS_COUNT;
    int64_t count = has_count ? eq_bytes_number(bytes, first.xing_at + 8, 4, true) : 0;
    return count > 0 ? count : INT64_MAX;
}

/* The frames that the decoder will take. */
typedef struct {
    int64_t end;       /* of the last, which may be cut short */
    int64_t whole_end; /* of the last that is whole */
    int64_t count;     /* of those that are whole and hold audio */
} frame_run;

static frame_run walk_frames(eq_byte_reader *bytes, int64_t start)
{
    const frame first = read_frame(bytes, start);
    int64_t last = start, end = start + first.size_bytes, limit = bytes->size;
    int64_t count = !has_xing(bytes, first);
    for (int64_t left = stated_frames(bytes, first); left > 0; left--, count++) {
        /* If the last frame was truncated, the next file begins inside it. */
        int64_t at = read_frame(bytes, end).size_bytes ? end : find_audio(bytes, last + 1);
        frame current = read_frame(bytes, at);
        if (current.format != first.format || has_xing(bytes, current) ||
            at > end + MAX_GAP_BYTES) {
            limit = at;
            break;
        }
        last = at;
        end = at + current.size_bytes;
    }
    return end <= limit ? (frame_run){end, end, count} : (frame_run){limit, last, count - 1};
}

/* The decoder prints a warning if large trailing tags make the size in a Xing header seem wrong. */
static void include_tags_in_size(eq_byte_reader *bytes, int64_t start, eq_file_part *part)
{
    const frame first = read_frame(bytes, start);
    const bool has_id3v1 = eq_bytes_match(bytes, bytes->size - EQ_ID3V1_BYTES, "TAG");
    if (xing_flags(bytes, first) & XING_HAS_COUNT && xing_flags(bytes, first) & XING_HAS_SIZE)
        part->fix = eq_header_fix_of(first.xing_at + 12, 4, true,
                                     bytes->size - start - (has_id3v1 ? EQ_ID3V1_BYTES : 0));
}

bool eq_scan_mpeg(eq_byte_reader *bytes, int64_t tags_at, eq_file_part *part)
{
    /* Padding may follow a tag. */
    int64_t first = part->start > tags_at ? find_audio(bytes, part->start) : part->start;
    if (!eq_is_mpeg_at(bytes, first))
        return false;
    const frame_run run = walk_frames(bytes, first);
    const int64_t end = run.end, next = find_audio(bytes, end);
    if (stated_frames(bytes, read_frame(bytes, first)) == INT64_MAX) {
        part->last_frame_end = run.whole_end;
        part->counted_frames = run.count * read_frame(bytes, first).sample_count;
    }
    part->start = first == part->start ? tags_at : first;
    if (next < bytes->size) {
        part->end = end + (eq_bytes_match(bytes, end, "TAG") ? EQ_ID3V1_BYTES : 0);
        part->next = next;
    } else if (part->start == tags_at && bytes->size - end > EQ_ID3V1_BYTES) {
        include_tags_in_size(bytes, first, part);
    }
    return true;
}

void eq_search_mpeg(eq_byte_reader *bytes, eq_file_part *part)
{
    part->start = find_audio(bytes, 0);
    if (eq_scan_mpeg(bytes, part->start, part))
        return;

    /* With a free bit rate, the frames' headers do not tell their sizes. */
    part->start = 0;
    part->is_whole_file =
        stated_frames(bytes, read_frame(bytes, eq_bytes_skip_tags(bytes, 0))) != INT64_MAX;
    part->last_frame_end = part->is_whole_file ? 0 : bytes->size;
}
