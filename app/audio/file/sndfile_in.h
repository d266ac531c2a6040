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
    bool hides_end;    /* seeking from the end fails, so libsndfile cannot estimate a length */
} eq_sndfile_in;

/* `fd` is the regular file at `path`. The name is needed too: an extension tells some formats. */
bool eq_sndfile_in_open_path(eq_sndfile_in *in, const char *path, int fd, eq_error *error);

/* `fd` comes from eq_pipe_in_fd. */
bool eq_sndfile_in_open_fd(eq_sndfile_in *in, int fd, eq_error *error);

/* Opens one part of a regular file, with its header fixed. `in` must not move while it is open. */
bool eq_sndfile_in_open_part(eq_sndfile_in *in, int fd, const eq_file_part *part, eq_error *error);

/* Opens the file of `bounded` again, in a way that leaves libsndfile nothing to guess a length
 * from. Returns false if the length of `bounded` was no guess after all. */
bool eq_sndfile_in_open_unbounded(eq_sndfile_in *in, const eq_sndfile_in *bounded);

/* Reopens a pipe whose header holds a placeholder size, so that libsndfile reads to the true end,
 * and does not stop after 2 or 4 GiB. The tags are lost. Leaves any other input alone. */
bool eq_sndfile_in_ignore_placeholder(eq_sndfile_in *in, eq_error *error);

void eq_sndfile_in_close(eq_sndfile_in *in);

/* The length that libsndfile reports, or EQ_UNKNOWN_LENGTH. */
int64_t eq_sndfile_in_frame_count(const eq_sndfile_in *in);

/* Whether the length may be a guess: a placeholder, or the estimate for an MP3 without a Xing
 * header, which can be less than half of the truth. libsndfile stops there all the same. */
bool eq_sndfile_in_may_be_longer(const eq_sndfile_in *in);

/* Whether a file that has been read to its end held less than it should. libsndfile shortens the
 * length of such a file to fit, and says so only in its log. */
bool eq_sndfile_in_was_truncated(const eq_sndfile_in *in);

/* Whether the input is a truncated MIDI sample dump, whose last block libsndfile would repeat up to
 * the length in the header. */
bool eq_sndfile_in_is_truncated_sds(const eq_sndfile_in *in);

#endif
