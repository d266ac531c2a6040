/* One opening of an input by libsndfile. Start from all zeros, and close it even after a failure.
 */
#ifndef APP_AUDIO_FILE_VIEW_H
#define APP_AUDIO_FILE_VIEW_H

#include <sndfile.h>

#include "app/audio/file/inlet.h"
#include "app/audio/file/part.h"

typedef struct {
    SNDFILE *file;
    SF_INFO info;
    int fd;          /* borrowed */
    eq_inlet *inlet; /* only where a file is passed off as a pipe */

    /* Where libsndfile reads through callbacks: */
    eq_part part;
    sf_count_t offset; /* in the part */
    bool hides_end;
} eq_view;

/* `fd` is the regular file at `path`, whose name is needed too: an extension tells some formats. */
bool eq_view_open_file(eq_view *view, const char *path, int fd, eq_error *error);

/* `fd` is an inlet's. */
bool eq_view_open_fd(eq_view *view, int fd, eq_error *error);

/* Shows libsndfile one part of a regular file, mended. The view must not move while it is open. */
bool eq_view_open_part(eq_view *view, int fd, const eq_part *part, eq_error *error);

/* Makes a pipe whose header holds a placeholder go on to its true end. The tags are lost. */
bool eq_view_ignore_placeholder(eq_view *view, eq_error *error);

/* Whether the length may be a guess: a placeholder, or the estimate for an MP3 without a Xing
 * header, which can be less than half of the truth. libsndfile stops there all the same. */
bool eq_view_may_overrun(const eq_view *view);

/* Opens the file of `whole` anew, in a way that leaves libsndfile nothing to guess from. Returns
 * false if its length was no guess after all. */
bool eq_view_open_unbounded(eq_view *view, const eq_view *whole);

void eq_view_close(eq_view *view);

#endif
