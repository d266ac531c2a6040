#include "app/audio/file/length.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "engine/base/limits.h"

enum {
    LOG_BYTES = 16384,
    NIST_HEADER_BYTES = 1024,
};

bool eq_length_is_missing(const SF_INFO *info)
{
    return info->frames < 0 || info->frames > (sf_count_t)1 << 48;
}

/* As written by SoX (AIFF, then WAV), arecord and FFmpeg, give or take a frame and a header. */
bool eq_length_is_placeholder_size(double bytes)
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
           eq_length_is_placeholder_size((double)info->frames * frame_bytes);
}

/* Looks for "data : 960000 (should be 575982)", under each container's name for its samples. */
static bool line_tells_of_cut(const char *line)
{
    static const char *const chunks[] = {"data ",      "SSND ", "BODY ",
                                         "Data Size ", "riff ", "Riff size "};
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
               !eq_length_is_placeholder_size((double)promised);
    }
    return strstr(line, "lacks an end-of-stream bit") != NULL ||
           strcmp(line, "Seems to be a truncated file.") == 0; /* VOC */
}

/* The number after the last `label`, or 0. */
static long long number_after(const char *text, const char *label)
{
    long long number = 0;
    while ((text = strstr(text, label))) {
        text += strlen(label);
        number = strtoll(text + strspn(text, " :"), NULL, 10);
    }
    return number;
}

/* In these containers libsndfile counts the frames that are there, and only logs what the header
 * says. That of NIST it does not even log, but it is text. */
static long long stated_frames(const char *log, const SF_INFO *info, int fd)
{
    static const struct {
        int container;
        const char *label;
    } labels[] = {
        {SF_FORMAT_AVR, "\n  Frames"}, {SF_FORMAT_MPC2K, "\n  Frames"},  {SF_FORMAT_MAT4, " Cols "},
        {SF_FORMAT_MAT5, " Cols "},    {SF_FORMAT_WVE, "\nData length"},
    };
    int container = info->format & SF_FORMAT_TYPEMASK;
    for (size_t i = 0; i < EQ_COUNT(labels); i++)
        if (labels[i].container == container)
            return number_after(log, labels[i].label);

    char header[NIST_HEADER_BYTES + 1] = "";
    if (container == SF_FORMAT_NIST && pread(fd, header, NIST_HEADER_BYTES, 0) > 0)
        return number_after(header, "\nsample_count -i");
    return 0;
}

bool eq_length_was_cut(SNDFILE *file, const SF_INFO *info, int fd)
{
    char log[LOG_BYTES] = "";
    sf_command(file, SFC_GET_LOG_INFO, log, sizeof log);

    /* A whole Ogg file of one page draws this line too, but then its length is known. */
    if (eq_length_is_missing(info) && strstr(log, "ended unexpectedly without an End-Of-Stream"))
        return true;
    if (stated_frames(log, info, fd) > info->frames)
        return true;
    char *rest;
    for (char *line = strtok_r(log, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest))
        if (line_tells_of_cut(line))
            return true;
    return false;
}

bool eq_length_would_be_made_up(SNDFILE *file, const SF_INFO *info)
{
    if ((info->format & SF_FORMAT_TYPEMASK) != SF_FORMAT_SDS)
        return false;
    char log[LOG_BYTES] = "";
    sf_command(file, SFC_GET_LOG_INFO, log, sizeof log);
    return number_after(log, "\nFrames") < info->frames;
}
