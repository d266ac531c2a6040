#include "app/audio/file/metadata.h"

#include <stdlib.h>
#include <string.h>

#include "app/base/utf8.h"

enum {
    /* libsndfile writes longer ones into AIFF and Opus files that it then cannot open. */
    MAX_TAG_BYTES = 4000
};

/* WAV and AIFF tags are often Latin-1, which the FLAC encoder cannot take. */
static char *copy_as_utf8(const char *text)
{
    if (eq_is_utf8(text, strlen(text)))
        return strdup(text);

    char *copy = calloc(2 * strlen(text) + 1, 1);
    for (char *out = copy; out && *text; text++) {
        unsigned char byte = (unsigned char)*text;
        if (byte >= 0x80)
            *out++ = (char)(0xC0 | byte >> 6);
        *out++ = (char)(byte >= 0x80 ? byte & 0xBF : byte);
    }
    return copy;
}

/* libsndfile labels every MP3 tag as Latin-1. A tag with other characters is left out. */
static void set_latin1(SNDFILE *file, int tag, const char *text)
{
    size_t left = strlen(text);
    char *copy = calloc(left + 1, 1);
    for (char *out = copy; out && left > 0; out++) {
        uint32_t code;
        size_t length = eq_utf8_decode(text, left, &code);
        if (length == 0 || code > 0xFF)
            break;
        *out = (char)code;
        text += length;
        left -= length;
    }
    if (copy && left == 0)
        sf_set_string(file, tag, copy);
    free(copy);
}

static int map_size(const SF_INFO *info)
{
    return info->channels * (int)sizeof(int);
}

void eq_metadata_read(eq_metadata *origin, SNDFILE *file, const SF_INFO *info)
{
    *origin = (eq_metadata){.format = info->format};
    sf_command(file, SFC_GET_CHANNEL_MAP_INFO, origin->speakers, map_size(info));
    for (int tag = SF_STR_FIRST; tag <= SF_STR_LAST; tag++) {
        const char *text = sf_get_string(file, tag);
        if (text && *text && tag != SF_STR_SOFTWARE)
            origin->tags[tag] = copy_as_utf8(text);
    }
}

void eq_metadata_write(const eq_metadata *origin, SNDFILE *file, const SF_INFO *info)
{
    if (info->channels > 2 && origin->speakers[0] != SF_CHANNEL_MAP_INVALID) {
        int speakers[EQ_MAX_CHANNELS];
        memcpy(speakers, origin->speakers, sizeof speakers);
        sf_command(file, SFC_SET_CHANNEL_MAP_INFO, speakers, map_size(info));
    }
    int container = info->format & SF_FORMAT_TYPEMASK;
    for (int tag = SF_STR_FIRST; tag <= SF_STR_LAST; tag++) {
        const char *text = origin->tags[tag];
        if (!text || (container != SF_FORMAT_FLAC && strlen(text) > MAX_TAG_BYTES))
            continue;
        if (container == SF_FORMAT_MPEG)
            set_latin1(file, tag, text);
        else
            sf_set_string(file, tag, text);
    }
}

void eq_metadata_free(eq_metadata *origin)
{
    for (size_t tag = 0; tag < EQ_COUNT(origin->tags); tag++)
        free(origin->tags[tag]);
    *origin = (eq_metadata){0};
}
