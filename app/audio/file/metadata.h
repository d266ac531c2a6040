/* What an audio file holds besides its samples, so that a filtered copy can keep it. */
#ifndef APP_AUDIO_FILE_METADATA_H
#define APP_AUDIO_FILE_METADATA_H

#include <sndfile.h>

#include "app/audio/source.h"
#include "engine/base/limits.h"

/* All zero for audio that came from no file. */
struct eq_metadata {
    int format;                    /* libsndfile's code for the container and the encoding */
    char *tags[SF_STR_LAST + 1];   /* UTF-8, or NULL */
    int speakers[EQ_MAX_CHANNELS]; /* SF_CHANNEL_MAP_ values; zero when the file names none */
};

static inline bool eq_is_ogg(int format)
{
    return (format & SF_FORMAT_TYPEMASK) == SF_FORMAT_OGG;
}

/* `info` must have at most EQ_MAX_CHANNELS channels. */
void eq_metadata_read(eq_metadata *metadata, SNDFILE *file, const SF_INFO *info);

/* Gives a file that has just been opened for writing as much metadata as its container holds. */
void eq_metadata_write(const eq_metadata *metadata, SNDFILE *file, const SF_INFO *info);

void eq_metadata_free(eq_metadata *metadata);

/* libsndfile knows nine tags, but an album also needs its artist, its disc numbers and its cover.
 * This gives the finished FLAC file in `fd` all the comments and pictures of the FLAC file at
 * `path`, except those that filtering has made untrue. If they cannot be read, it warns and leaves
 * `fd` alone. After a failure `fd` is of no use. */
bool eq_metadata_copy_flac(const char *path, int fd, const eq_warner *warner, eq_error *error);

#endif
