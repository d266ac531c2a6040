#include "app/audio/file/marks.h"

#include "engine/base/limits.h"

enum {
    ID3V2_HEADER_BYTES = 10,
    APE_HEADER_BYTES = 32,
};

const char *eq_marks_name_header(eq_peek *bytes, int64_t at)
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
        if (eq_peek_match(bytes, at, headers[i].first) &&
            eq_peek_match(bytes, at + 8, headers[i].from_byte_8))
            return headers[i].name;
    return eq_peek_match(bytes, at + 4, "ftyp") ? "an MP4" : NULL;
}

static int64_t id3v2_bytes(eq_peek *bytes, int64_t at)
{
    const unsigned char *header = eq_peek_at(bytes, at, ID3V2_HEADER_BYTES);
    if (!header || header[3] < 2 || header[3] > 4)
        return 0;
    int64_t size = 0;
    for (size_t i = 6; i < ID3V2_HEADER_BYTES; i++)
        size = size << 7 | (header[i] & 0x7F);
    bool has_footer = header[5] & 0x10;
    return size + (has_footer ? 2 * ID3V2_HEADER_BYTES : ID3V2_HEADER_BYTES);
}

/* 0 if no tag starts here. */
static int64_t tag_bytes(eq_peek *bytes, int64_t at)
{
    if (eq_peek_match(bytes, at, "ID3"))
        return id3v2_bytes(bytes, at);
    if (eq_peek_match(bytes, at, "APETAGEX"))
        return APE_HEADER_BYTES + eq_peek_number(bytes, at + 12, 4, false);
    return eq_peek_match(bytes, at, "TAG") ? EQ_ID3V1_BYTES : 0;
}

int64_t eq_marks_skip_tags(eq_peek *bytes, int64_t at)
{
    for (int64_t size; (size = tag_bytes(bytes, at)) > 0;)
        at += size;
    return at;
}

int64_t eq_marks_end_before_tags(eq_peek *bytes, int64_t end)
{
    if (eq_peek_match(bytes, end - EQ_ID3V1_BYTES, "TAG"))
        end -= EQ_ID3V1_BYTES;
    if (!eq_peek_match(bytes, end - APE_HEADER_BYTES, "APETAGEX"))
        return end;
    /* The size counts the footer, but not the header that the tag may have. */
    end -= eq_peek_number(bytes, end - APE_HEADER_BYTES + 12, 4, false);
    return eq_peek_match(bytes, end - APE_HEADER_BYTES, "APETAGEX") ? end - APE_HEADER_BYTES : end;
}
