/* An input that libsndfile has open, and how far the length that it reports can be trusted. */
#ifndef APP_AUDIO_FILE_SNDFILE_IN_H
#define APP_AUDIO_FILE_SNDFILE_IN_H

#include <sndfile.h>

#include "app/audio/file/pipe_in.h"
#include "app/audio/file/scan/find_audio_end.h"

/* Start from all zeros, and close it even after a failure to open. */
typedef struct {
    SNDFILE *file;
    SF_INFO info;
    int fd;           /* borrowed */
    eq_pipe_in *pipe; /* only when a regular file is read as if it were a pipe */

    /* Only when libsndfile reads through callbacks: */
    eq_file_part part;
    sf_count_t offset; /* in the part */
} eq_sndfile_in;

/* `fd` is the regular file at `path`. The name is needed too: an extension tells some formats. */
bool eq_sndfile_in_open_path(eq_sndfile_in *in, const char *path, int fd, eq_error *error);

/* `fd` comes from eq_pipe_in_fd. */
bool eq_sndfile_in_open_fd(eq_sndfile_in *in, int fd, eq_error *error);

/* Opens one part of a regular file, with its header fixed. `in` must not move while it is open. */
bool eq_sndfile_in_open_part(eq_sndfile_in *in, int fd, const eq_file_part *part, eq_error *error);

/* Opens the file of `bounded` again as a pipe, if its header holds a placeholder size, so that it
 * can be read beyond that size. Returns whether it did. */
bool eq_sndfile_in_open_unbounded(eq_sndfile_in *in, const eq_sndfile_in *bounded);

/* Reopens a pipe whose header holds a placeholder size, so that libsndfile reads to the true end,
 * and does not stop after 2 or 4 GiB. The tags are lost. Leaves any other input alone. */
bool eq_sndfile_in_ignore_placeholder(eq_sndfile_in *in, eq_error *error);

void eq_sndfile_in_close(eq_sndfile_in *in);

/* The length that libsndfile reports, or that was counted in an MP3 that states none, or
 * EQ_UNKNOWN_LENGTH. */
int64_t eq_sndfile_in_frame_count(const eq_sndfile_in *in);

/* Whether the decoder may give more than the length: a placeholder, or the length of an MP3. */
bool eq_sndfile_in_may_be_longer(const eq_sndfile_in *in);

/* Whether the input is MPEG audio without a Xing header. It ends wherever the decoder stops. */
static inline bool eq_sndfile_in_states_no_length(const eq_sndfile_in *in)
{
    return in->part.last_frame_end != 0;
}

/* Whether a file that has been read to its end held less than it should. libsndfile shortens the
 * length of such a file to fit, and says so only in its log. */
bool eq_sndfile_in_was_truncated(const eq_sndfile_in *in);

/* Whether the input is a truncated MIDI sample dump, whose last block libsndfile would repeat up to
 * the length in the header. */
bool eq_sndfile_in_is_truncated_sds(const eq_sndfile_in *in);

#endif
