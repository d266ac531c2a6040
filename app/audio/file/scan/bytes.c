#include "app/audio/file/scan/bytes.h"

#include <string.h>
#include <unistd.h>

#include "engine/base/limits.h"

enum {
    ID3V2_HEADER_BYTES = 10,
    APE_HEADER_BYTES = 32,
};

eq_byte_reader eq_bytes_in_memory(const void *memory, size_t size)
{
    return (eq_byte_reader){
        .fd = -1, .size = (int64_t)size, .window = memory, .window_size = (int64_t)size};
}

static bool is_in_window(const eq_byte_reader *bytes, int64_t at, size_t count)
{
    return at >= bytes->window_at && at + (int64_t)count <= bytes->window_at + bytes->window_size;
}

const unsigned char *eq_bytes_at(eq_byte_reader *bytes, int64_t at, size_t count)
{
    if (at < 0 || at > bytes->size - (int64_t)count)
        return NULL;
    if (!is_in_window(bytes, at, count)) {
        /* The window is aligned, so that a scan can go backwards. */
        bytes->window_at = at - at % EQ_BYTES_MAX_COUNT;
        bytes->window_size =
            pread(bytes->fd, bytes->buffer, EQ_SCAN_WINDOW_BYTES, bytes->window_at);
        bytes->window = bytes->buffer;
    }
    return is_in_window(bytes, at, count) ? bytes->window + (at - bytes->window_at) : NULL;
}

bool eq_bytes_match(eq_byte_reader *bytes, int64_t at, const char *text)
{
    const unsigned char *found = eq_bytes_at(bytes, at, strlen(text));
    return found && memcmp(found, text, strlen(text)) == 0;
}

int64_t eq_bytes_number(eq_byte_reader *bytes, int64_t at, size_t width, bool is_big_endian)
{
    const unsigned char *digits = eq_bytes_at(bytes, at, width);
    uint64_t number = 0;
    for (size_t i = 0; digits && i < width; i++)
        number = number << 8 | digits[is_big_endian ? i : width - 1 - i];
    return digits && number >> 60 == 0 ? (int64_t)number : -1;
}

int64_t eq_bytes_find(eq_byte_reader *bytes, int64_t at, const char *text)
{
    const size_t count = strlen(text);
    for (const unsigned char *from; (from = eq_bytes_at(bytes, at, count));) {
        size_t span = (size_t)(bytes->window_at + bytes->window_size - at) - count + 1;
        const unsigned char *found = memchr(from, text[0], span);
        if (found && memcmp(found, text, count) == 0)
            return at + (found - from);
        at += found ? found - from + 1 : (int64_t)span;
    }
    return bytes->size;
}

const char *eq_bytes_header_type(eq_byte_reader *bytes, int64_t at)
{
    static const struct {
        const char *first, *from_byte_8, *name;
    } headers[] = {
        {"RIFF", "WAVE", "a WAV"},      {"RIFX", "WAVE", "a WAV"},  {"RF64", "WAVE", "an RF64"},
        {"riff.\x91", "", "a W64"},     {"FORM", "AIF", "an AIFF"}, {".snd", "", "an AU file"},
        {"caff", "desc", "a CAF"},      {"fLaC", "", "a FLAC"},     {"OggS", "", "an Ogg file"},
        {"wvpk", "", "a WavPack file"},
    };
    for (size_t i = 0; i < EQ_COUNT(headers); i++)
        if (eq_bytes_match(bytes, at, headers[i].first) &&
            eq_bytes_match(bytes, at + 8, headers[i].from_byte_8))
            return headers[i].name;
    return eq_bytes_match(bytes, at + 4, "ftyp") ? "an MP4" : NULL;
}

static int64_t id3v2_bytes(eq_byte_reader *bytes, int64_t at)
{
    const unsigned char *header = eq_bytes_at(bytes, at, ID3V2_HEADER_BYTES);
    if (!header || header[3] < 2 || header[3] > 4)
        return 0;
    int64_t size = 0;
    for (size_t i = 6; i < ID3V2_HEADER_BYTES; i++)
        size = size << 7 | (header[i] & 0x7F);
    bool has_footer = header[5] & 0x10;
    return size + (has_footer ? 2 * ID3V2_HEADER_BYTES : ID3V2_HEADER_BYTES);
}

/* The size of the tag that starts at `at`, or 0 if there is none. */
static int64_t tag_bytes(eq_byte_reader *bytes, int64_t at)
{
    if (eq_bytes_match(bytes, at, "ID3"))
        return id3v2_bytes(bytes, at);
    if (eq_bytes_match(bytes, at, "APETAGEX"))
        return APE_HEADER_BYTES + eq_bytes_number(bytes, at + 12, 4, false);
    return eq_bytes_match(bytes, at, "TAG") ? EQ_ID3V1_BYTES : 0;
}

int64_t eq_bytes_skip_tags(eq_byte_reader *bytes, int64_t at)
{
    for (int64_t size; (size = tag_bytes(bytes, at)) > 0;)
        at += size;
    return at;
}

int64_t eq_bytes_end_before_tags(eq_byte_reader *bytes, int64_t end)
{
    if (eq_bytes_match(bytes, end - EQ_ID3V1_BYTES, "TAG"))
        end -= EQ_ID3V1_BYTES;
    if (!eq_bytes_match(bytes, end - APE_HEADER_BYTES, "APETAGEX"))
        return end;
    /* The size counts the footer, but not the header that the tag may have. */
    end -= eq_bytes_number(bytes, end - APE_HEADER_BYTES + 12, 4, false);
    return eq_bytes_match(bytes, end - APE_HEADER_BYTES, "APETAGEX") ? end - APE_HEADER_BYTES : end;
}
