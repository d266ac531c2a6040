#include "app/audio/file/length.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engine/bounds.h"

bool eq_length_is_missing(const SF_INFO *info)
{
    return info->frames < 0 || info->frames > (sf_count_t)1 << 48;
}

/* As written by SoX (AIFF, then WAV), arecord and FFmpeg, give or take a frame and a header. */
static bool is_placeholder(double bytes)
{
    static const double sizes[] = {0x7F000000, 0x7FFFF000, 0x80000000, 0xFFFFFFFF};
    for (size_t i = 0; i < EQ_COUNT(sizes); i++)
        if (fabs(bytes - sizes[i]) <= 128)
            return true;
    return false;
}

bool eq_length_is_placeholder(SNDFILE *file, const SF_INFO *info)
{
    int container = info->format & SF_FORMAT_TYPEMASK;
    double frame_bytes = (double)sf_current_byterate(file) / info->samplerate;
    return (container == SF_FORMAT_WAV || container == SF_FORMAT_WAVEX ||
            container == SF_FORMAT_AIFF || container == SF_FORMAT_AU) &&
           is_placeholder((double)info->frames * frame_bytes);
}

/* Looks for "data : 960000 (should be 575982)", under each container's name for its samples. */
static bool line_tells_of_cut(const char *line)
{
    static const char *const chunks[] = {"data ", "SSND ", "Data Size ", "riff ", "Riff size "};
    static const char correction[] = " (should be ";

    line += strspn(line, " ");
    const char *colon = strchr(line, ':');
    for (size_t i = 0; colon && i < EQ_COUNT(chunks); i++) {
        if (strncmp(line, chunks[i], strlen(chunks[i])) != 0)
            continue;
        char *rest;
        long long promised = strtoll(colon + 1, &rest, 10);
        return strncmp(rest, correction, strlen(correction)) == 0 &&
               promised > strtoll(rest + strlen(correction), NULL, 10) &&
               !is_placeholder((double)promised);
    }
    return strstr(line, "lacks an end-of-stream bit") != NULL;
}

bool eq_length_was_cut(SNDFILE *file, const SF_INFO *info)
{
    char log[16384] = "";
    sf_command(file, SFC_GET_LOG_INFO, log, sizeof log);

    /* A whole Ogg file of one page draws this line too, but then its length is known. */
    if (eq_length_is_missing(info) && strstr(log, "ended unexpectedly without an End-Of-Stream"))
        return true;
    char *rest;
    for (char *line = strtok_r(log, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest))
        if (line_tells_of_cut(line))
            return true;
    return false;
}
