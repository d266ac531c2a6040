/* How far the length in an audio file's header can be trusted. */
#ifndef APP_AUDIO_FILE_LENGTH_H
#define APP_AUDIO_FILE_LENGTH_H

#include <sndfile.h>
#include <stdbool.h>

/* Whether libsndfile has no length to give. */
bool eq_length_is_missing(const SF_INFO *info);

/* Whether the length is one of the large numbers that programs put in a header when they write to
 * a pipe. libsndfile would stop there, after 2 or 4 GiB. */
bool eq_length_is_placeholder(SNDFILE *file, const SF_INFO *info);
bool eq_length_is_placeholder_size(double bytes);

/* Whether a file that has been read to its end held less than it should. libsndfile shortens the
 * length of such a file to fit, and tells only its log. */
bool eq_length_was_cut(SNDFILE *file, const SF_INFO *info, int fd);

/* Whether this is a cut MIDI sample dump, whose last block libsndfile would repeat up to the length
 * in the header. */
bool eq_length_would_be_made_up(SNDFILE *file, const SF_INFO *info);

#endif
