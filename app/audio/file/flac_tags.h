/* libsndfile knows nine tags. An album also needs its artist, its disc numbers and its cover, so
 * from one FLAC file to another libFLAC carries them all. */
#ifndef APP_AUDIO_FILE_FLAC_TAGS_H
#define APP_AUDIO_FILE_FLAC_TAGS_H

#include <stdbool.h>

#include "engine/base/error.h"

/* Gives the whole FLAC file in `fd` the comments and pictures of the one at `path`, less those that
 * filtering has made untrue. If they cannot be read, it warns and leaves `fd` alone. After a
 * failure `fd` is of no use. */
bool eq_flac_copy_tags(const char *path, int fd, const eq_warner *warner, eq_error *error);

#endif
