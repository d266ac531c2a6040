/* Finds the end of the samples in WAV, RF64, W64, AIFF, CAF and AU. Samples have no signature, so
 * they are what is left when chunks, tags and padding are ruled out. */
#include <ctype.h>
#include <math.h>

#include "app/audio/file/scan/formats.h"
#include "engine/base/limits.h"

enum {
    MIN_AUDIO_BYTES = 256, /* fewer bytes than this after the stated length are not audio */
    MAX_TRUNCATED_CHUNK_BYTES = 1 << 24,
    RF64_SIZE_AT = 28,
    W64_FILE_SIZE_AT = 16,
};

/* How one file format lays out its chunks. */
typedef struct {
    const char *signature;
    const char *samples_id; /* NULL for AU, which has no chunks */
    int first_chunk_at;
    int id_bytes, size_bytes, align_bytes;
    int counted_bytes; /* how much of a chunk's header its size includes */
    int lead_bytes;    /* in the chunk of samples, before the first sample */
    bool is_big_endian;
    unsigned flags;
} chunk_layout;

enum {
    HAS_DS64 = 1 << 0,       /* the size of the samples is in a ds64 chunk */
    MAY_LACK_SIZE = 1 << 1,  /* a size of -1 means that the writer never filled it in */
    IS_READ_TO_END = 1 << 2, /* libsndfile reads whatever follows the samples as more samples */
    IS_STREAMED = 1 << 3,    /* the trailer of a piped stream may have chunks of this layout */
};

static const chunk_layout layouts[] = {
    {"RIFF", "data", 12, 4, 4, 2, 0, 0, false, IS_STREAMED},
    {"FORM", "SSND", 12, 4, 4, 2, 0, 8, true, IS_STREAMED},
    {"RIFX", "data", 12, 4, 4, 2, 0, 0, true, 0},
    {"RF64", "data", 12, 4, 4, 2, 0, 0, false, HAS_DS64},
    {"caff", "data", 8, 4, 8, 1, 0, 4, true, MAY_LACK_SIZE},
    {"riff", "data", 40, 16, 8, 8, 24, 0, false, IS_READ_TO_END},
    {".snd", NULL, 0, 4, 4, 1, 0, 0, true, 0},
};

/* Where a header puts the samples. They begin at `start`. Their size is a field of `width_bytes` at
 * `size_at`, and counts from `base`. */
typedef struct {
    int64_t size_at, base, start;
    size_t width_bytes;
} data_chunk;

/* The sizes of SoX (AIFF, then WAV), arecord and FFmpeg, give or take a frame and a header. */
bool eq_is_placeholder_size(double bytes)
{
    static const double sizes[] = {0x7F000000, 0x7FFFF000, 0x80000000, 0xFFFFFFFF};
    for (size_t i = 0; i < EQ_COUNT(sizes); i++)
        if (fabs(bytes - sizes[i]) <= 128)
            return true;
    return false;
}

/* The end of the chunk at `at`, or -1 if its header is not valid. */
static int64_t chunk_end(eq_byte_reader *bytes, const chunk_layout *layout, int64_t at)
{
    int64_t size = eq_bytes_number(bytes, at + layout->id_bytes, (size_t)layout->size_bytes,
                                   layout->is_big_endian);
    if (size < layout->counted_bytes)
        return -1;
    return at + layout->id_bytes + layout->size_bytes + size - layout->counted_bytes;
}

static bool find_data_chunk(eq_byte_reader *bytes, const chunk_layout *layout, int64_t start,
                            data_chunk *data)
{
    if (!layout->samples_id) {
        int64_t at = start + eq_bytes_number(bytes, start + 4, 4, true);
        *data = (data_chunk){start + 8, at, at, 4};
        return at > start;
    }
    int64_t at = start + layout->first_chunk_at;
    while (!eq_bytes_match(bytes, at, layout->samples_id)) {
        if ((at = chunk_end(bytes, layout, at)) < 0)
            return false;
        at += (start - at) & (layout->align_bytes - 1);
    }
    int64_t body = at + layout->id_bytes + layout->size_bytes;
    *data = (data_chunk){at + layout->id_bytes, body - layout->counted_bytes,
                         body + layout->lead_bytes, (size_t)layout->size_bytes};
    if (!(layout->flags & HAS_DS64))
        return true;
    data->size_at = start + RF64_SIZE_AT;
    data->width_bytes = 8;
    return eq_bytes_match(bytes, start + layout->first_chunk_at, "ds64");
}

static bool has_printable_id(eq_byte_reader *bytes, int64_t at)
{
    const unsigned char *id = eq_bytes_at(bytes, at, 4);
    for (size_t i = 0; id && i < 4; i++)
        if (id[i] < ' ' || id[i] > '~')
            return false;
    return id != NULL;
}

static bool has_trailing_id(eq_byte_reader *bytes, int64_t at)
{
    static const char *const ids[] = {"LIST", "id3 ", "ID3 ", "cue ", "iXML", "MARK"};
    for (size_t i = 0; i < EQ_COUNT(ids); i++)
        if (eq_bytes_match(bytes, at, ids[i]))
            return true;
    return false;
}

/* Skips the chunk at `at`, if there is one. A chunk that is near the end or has a well-known ID may
 * be truncated, or not have arrived yet. */
static int64_t skip_chunk(eq_byte_reader *bytes, const chunk_layout *layout, int64_t at)
{
    int64_t end = chunk_end(bytes, layout, at);
    bool may_be_truncated =
        (bytes->size - at <= EQ_SCAN_WINDOW_BYTES || has_trailing_id(bytes, at)) &&
        end - at <= MAX_TRUNCATED_CHUNK_BYTES;
    bool has_id = layout->id_bytes > 4 || has_printable_id(bytes, at);
    return has_id && end > at && (end <= bytes->size || may_be_truncated) ? end : at;
}

static int64_t skip_run(eq_byte_reader *bytes, int64_t at, int64_t value)
{
    while (at < bytes->size && eq_bytes_number(bytes, at, 1, false) == value)
        at++;
    return at;
}

/* Skips chunks, tags and zeros. Stops at another file's header. */
static int64_t skip_extras(eq_byte_reader *bytes, const chunk_layout *layout, int64_t at)
{
    for (int64_t before = -1; at != before;) {
        before = at;
        at = eq_bytes_skip_tags(bytes, skip_run(bytes, at, 0));
        if (eq_bytes_header_type(bytes, at) || eq_is_mpeg_at(bytes, at))
            break;
        at = skip_chunk(bytes, layout, at);
        if (at == before && skip_chunk(bytes, layout, at + 1) > at + 1)
            at++; /* a pad byte that is not 0 */
    }
    return at;
}

/* Whether plain text starts at `at`, such as lyrics or the remains of an upload. */
static bool is_text(eq_byte_reader *bytes, int64_t at)
{
    const unsigned char *text = eq_bytes_at(bytes, at, MIN_AUDIO_BYTES);
    for (size_t i = 0; text && i < MIN_AUDIO_BYTES; i++)
        if (text[i] > '~' || (text[i] < ' ' && !isspace(text[i])))
            return false;
    return text != NULL;
}

/* Whether another file, or more than text, stray bytes and padding, starts at `at`. */
static bool may_be_audio(eq_byte_reader *bytes, int64_t at)
{
    int64_t end = eq_bytes_end_before_tags(bytes, bytes->size);
    return eq_bytes_header_type(bytes, at) ||
           (end - skip_run(bytes, at, eq_bytes_number(bytes, at, 1, false)) >= MIN_AUDIO_BYTES &&
            !is_text(bytes, at));
}

/* The end of samples that run on from `start`: before the trailing chunks and tags, or before the
 * second header that SoX appends when it cannot seek. */
static int64_t find_true_end(eq_byte_reader *bytes, const chunk_layout *layout, int64_t start)
{
    const int64_t end = eq_bytes_end_before_tags(bytes, bytes->size);
    for (int64_t at = end - EQ_SCAN_WINDOW_BYTES > start ? end - EQ_SCAN_WINDOW_BYTES : start;
         at < end; at++) {
        data_chunk repeat;
        if (has_trailing_id(bytes, at) && chunk_end(bytes, layout, at) <= end &&
            skip_extras(bytes, layout, at) >= end)
            return at;
        if (eq_bytes_match(bytes, at, layout->signature) &&
            find_data_chunk(bytes, layout, at, &repeat) && repeat.start == end)
            return at;
    }
    return end;
}

/* Fixes a header that states no samples, although samples follow it. */
static void fix_empty_header(eq_byte_reader *bytes, const chunk_layout *layout,
                             const data_chunk *data, eq_file_part *part)
{
    int64_t end = find_true_end(bytes, layout, data->start), size = end - data->base;
    if (end <= data->start)
        return;
    if (data->width_bytes == 4 && size > UINT32_MAX) {
        part->next = data->start;
        return;
    }
    part->end = end;
    part->fix = eq_header_fix_of(data->size_at, data->width_bytes, layout->is_big_endian, size);
}

/* Unknown bytes after the stated length may be samples or anything else, so they are not read. */
static void find_end(eq_byte_reader *bytes, const chunk_layout *layout, const data_chunk *data,
                     eq_file_part *part)
{
    int64_t size = eq_bytes_number(bytes, data->size_at, data->width_bytes, layout->is_big_endian);
    if (size < 0 && layout->flags & MAY_LACK_SIZE)
        size = 0;
    int64_t end = data->base + size > data->start ? data->base + size : data->start;
    if (size < 0 || end >= bytes->size || eq_is_placeholder_size((double)size))
        return;

    int64_t rest = skip_extras(bytes, layout, end);
    bool is_file = eq_bytes_header_type(bytes, rest) || eq_is_mpeg_at(bytes, rest);
    bool is_after_extras = rest > skip_run(bytes, end, 0) + 1;
    if (is_file)
        part->end = part->next = rest;
    else if (!is_after_extras && end == data->start)
        fix_empty_header(bytes, layout, data, part);
    else if (may_be_audio(bytes, rest))
        part->next = rest;

    if (layout->flags & IS_READ_TO_END && !part->fix.size) {
        part->end = end;
        part->fix = eq_header_fix_of(part->start + W64_FILE_SIZE_AT, 8, false, end - part->start);
    }
}

bool eq_scan_chunks(eq_byte_reader *bytes, eq_file_part *part)
{
    for (const chunk_layout *layout = layouts; layout < layouts + EQ_COUNT(layouts); layout++) {
        if (!eq_bytes_match(bytes, part->start, layout->signature))
            continue;
        data_chunk data;
        if (find_data_chunk(bytes, layout, part->start, &data))
            find_end(bytes, layout, &data, part);
        return true;
    }
    return false;
}

bool eq_scan_trailer_is_audio(const void *trailer, size_t size)
{
    eq_byte_reader bytes = eq_bytes_in_memory(trailer, size);
    for (const chunk_layout *layout = layouts; layout < layouts + EQ_COUNT(layouts); layout++)
        if (layout->flags & IS_STREAMED && !may_be_audio(&bytes, skip_extras(&bytes, layout, 0)))
            return false;
    return true;
}
