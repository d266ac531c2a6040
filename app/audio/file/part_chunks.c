/* The end of the samples in WAV, RF64, W64, AIFF, CAF and AU. Samples have no mark of their own, so
 * they are what is left when chunks, tags and padding are ruled out. */
#include <ctype.h>

#include "app/audio/file/length.h"
#include "app/audio/file/marks.h"
#include "app/audio/file/part.h"
#include "engine/base/limits.h"

enum {
    STRAY_BYTES = 256, /* fewer than this behind a stated length are not taken for samples */
    LARGEST_CUT_CHUNK_BYTES = 1 << 24,
    RF64_SIZE_AT = 28,
    W64_FILE_SIZE_AT = 16,
};

typedef struct {
    const char *mark;
    const char *samples_id; /* NULL for AU, which has no chunks */
    int first_chunk_at;
    int id_bytes, size_bytes, align_bytes;
    int counted_bytes; /* of a chunk's own header, in its size */
    int lead_bytes;    /* in the chunk of samples, before the first */
    bool is_big_endian;
    unsigned traits;
} layout;

enum {
    HAS_DS64 = 1 << 0,       /* that chunk holds the size of the samples */
    MAY_STAY_OPEN = 1 << 1,  /* a size of -1 says that the writer has not come back to it */
    IS_READ_TO_END = 1 << 2, /* libsndfile takes all that follows the samples for more of them */
    STANDS_FOR_PIPES =
        1 << 3, /* the types that stream have its chunks, in one byte order or the other */
};

static const layout layouts[] = {
    {"RIFF", "data", 12, 4, 4, 2, 0, 0, false, STANDS_FOR_PIPES},
    {"FORM", "SSND", 12, 4, 4, 2, 0, 8, true, STANDS_FOR_PIPES},
    {"RIFX", "data", 12, 4, 4, 2, 0, 0, true, 0},
    {"RF64", "data", 12, 4, 4, 2, 0, 0, false, HAS_DS64},
    {"caff", "data", 8, 4, 8, 1, 0, 4, true, MAY_STAY_OPEN},
    {"riff", "data", 40, 16, 8, 8, 24, 0, false, IS_READ_TO_END},
    {".snd", NULL, 0, 4, 4, 1, 0, 0, true, 0},
};

/* The header's word on the samples: their size is a number that counts from `base`. */
typedef struct {
    int64_t size_at, base, start;
    size_t width_bytes;
} claim;

/* Negative if the chunk has no sound header. */
static int64_t chunk_end(eq_peek *bytes, const layout *type, int64_t at)
{
    int64_t size =
        eq_peek_number(bytes, at + type->id_bytes, (size_t)type->size_bytes, type->is_big_endian);
    if (size < type->counted_bytes)
        return -1;
    return at + type->id_bytes + type->size_bytes + size - type->counted_bytes;
}

static bool find_claim(eq_peek *bytes, const layout *type, int64_t start, claim *samples)
{
    if (!type->samples_id) {
        int64_t at = start + eq_peek_number(bytes, start + 4, 4, true);
        *samples = (claim){start + 8, at, at, 4};
        return at > start;
    }
    int64_t at = start + type->first_chunk_at;
    while (!eq_peek_match(bytes, at, type->samples_id)) {
        if ((at = chunk_end(bytes, type, at)) < 0)
            return false;
        at += (start - at) & (type->align_bytes - 1);
    }
    int64_t body = at + type->id_bytes + type->size_bytes;
    *samples = (claim){at + type->id_bytes, body - type->counted_bytes, body + type->lead_bytes,
                       (size_t)type->size_bytes};
    if (!(type->traits & HAS_DS64))
        return true;
    samples->size_at = start + RF64_SIZE_AT;
    samples->width_bytes = 8;
    return eq_peek_match(bytes, start + type->first_chunk_at, "ds64");
}

static bool has_name(eq_peek *bytes, int64_t at)
{
    const unsigned char *id = eq_peek_at(bytes, at, 4);
    for (size_t i = 0; id && i < 4; i++)
        if (id[i] < ' ' || id[i] > '~')
            return false;
    return id != NULL;
}

static bool has_closing_id(eq_peek *bytes, int64_t at)
{
    static const char *const ids[] = {"LIST", "id3 ", "ID3 ", "cue ", "iXML", "MARK"};
    for (size_t i = 0; i < EQ_COUNT(ids); i++)
        if (eq_peek_match(bytes, at, ids[i]))
            return true;
    return false;
}

/* Passes a chunk, if one starts here. It may be cut, or not have arrived yet, if it is near the end
 * or has a well-known name. */
static int64_t skip_chunk(eq_peek *bytes, const layout *type, int64_t at)
{
    int64_t end = chunk_end(bytes, type, at);
    bool may_be_cut = (bytes->size - at <= EQ_PEEK_HELD || has_closing_id(bytes, at)) &&
                      end - at <= LARGEST_CUT_CHUNK_BYTES;
    bool is_named = type->id_bytes > 4 || has_name(bytes, at);
    return is_named && end > at && (end <= bytes->size || may_be_cut) ? end : at;
}

static int64_t skip_run(eq_peek *bytes, int64_t at, int64_t value)
{
    while (at < bytes->size && eq_peek_number(bytes, at, 1, false) == value)
        at++;
    return at;
}

/* Passes chunks, tags and zeros. Stops at another file's header. */
static int64_t skip_extras(eq_peek *bytes, const layout *type, int64_t at)
{
    for (int64_t before = -1; at != before;) {
        before = at;
        at = eq_marks_skip_tags(bytes, skip_run(bytes, at, 0));
        if (eq_marks_name_header(bytes, at) || eq_part_is_mpeg(bytes, at))
            break;
        at = skip_chunk(bytes, type, at);
        if (at == before && skip_chunk(bytes, type, at + 1) > at + 1) /* a pad byte that is not 0 */
            at++;
    }
    return at;
}

/* Such as lyrics, or what an upload has left. */
static bool is_text(eq_peek *bytes, int64_t at)
{
    const unsigned char *text = eq_peek_at(bytes, at, STRAY_BYTES);
    for (size_t i = 0; text && i < STRAY_BYTES; i++)
        if (text[i] > '~' || (text[i] < ' ' && !isspace(text[i])))
            return false;
    return text != NULL;
}

/* Whether another file, or more than text, stray bytes and padding, starts at `at`. */
static bool goes_on(eq_peek *bytes, int64_t at)
{
    int64_t end = eq_marks_end_before_tags(bytes, bytes->size);
    return eq_marks_name_header(bytes, at) ||
           (end - skip_run(bytes, at, eq_peek_number(bytes, at, 1, false)) >= STRAY_BYTES &&
            !is_text(bytes, at));
}

/* Where samples end that run on from `start`: before the chunks and tags that close the file, or
 * the header that SoX writes again when it cannot go back. */
static int64_t find_true_end(eq_peek *bytes, const layout *type, int64_t start)
{
    const int64_t end = eq_marks_end_before_tags(bytes, bytes->size);
    for (int64_t at = end - EQ_PEEK_HELD > start ? end - EQ_PEEK_HELD : start; at < end; at++) {
        claim again;
        if (has_closing_id(bytes, at) && chunk_end(bytes, type, at) <= end &&
            skip_extras(bytes, type, at) >= end)
            return at;
        if (eq_peek_match(bytes, at, type->mark) && find_claim(bytes, type, at, &again) &&
            again.start == end)
            return at;
    }
    return end;
}

/* For a header that states no samples. */
static void read_on(eq_peek *bytes, const layout *type, const claim *samples, eq_part *part)
{
    int64_t end = find_true_end(bytes, type, samples->start), size = end - samples->base;
    if (end <= samples->start)
        return;
    if (samples->width_bytes == 4 && size > UINT32_MAX) {
        part->next = samples->start;
        return;
    }
    part->end = end;
    eq_part_mend(part, samples->size_at, samples->width_bytes, type->is_big_endian, size);
}

/* Unknown bytes behind a stated length may be samples or anything else, so they are never played.
 */
static void fit(eq_peek *bytes, const layout *type, const claim *samples, eq_part *part)
{
    int64_t size =
        eq_peek_number(bytes, samples->size_at, samples->width_bytes, type->is_big_endian);
    if (size < 0 && type->traits & MAY_STAY_OPEN)
        size = 0;
    int64_t end = samples->base + size > samples->start ? samples->base + size : samples->start;
    if (size < 0 || end >= bytes->size || eq_length_is_placeholder_size((double)size))
        return;

    int64_t rest = skip_extras(bytes, type, end);
    bool is_file = eq_marks_name_header(bytes, rest) || eq_part_is_mpeg(bytes, rest);
    bool is_behind_extras = rest > skip_run(bytes, end, 0) + 1;
    if (is_file)
        part->end = part->next = rest;
    else if (!is_behind_extras && end == samples->start)
        read_on(bytes, type, samples, part);
    else if (goes_on(bytes, rest))
        part->next = rest;

    if (type->traits & IS_READ_TO_END && !part->mend.size) {
        part->end = end;
        eq_part_mend(part, part->start + W64_FILE_SIZE_AT, 8, false, end - part->start);
    }
}

bool eq_part_fit_chunks(eq_peek *bytes, eq_part *part)
{
    for (const layout *type = layouts; type < layouts + EQ_COUNT(layouts); type++) {
        if (!eq_peek_match(bytes, part->start, type->mark))
            continue;
        claim samples;
        if (find_claim(bytes, type, part->start, &samples))
            fit(bytes, type, &samples, part);
        return true;
    }
    return false;
}

bool eq_part_rest_is_audio(eq_peek *rest)
{
    for (const layout *type = layouts; type < layouts + EQ_COUNT(layouts); type++)
        if (type->traits & STANDS_FOR_PIPES && !goes_on(rest, skip_extras(rest, type, 0)))
            return false;
    return true;
}
