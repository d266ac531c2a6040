/* Turns a pipe into a descriptor that libsndfile reads correctly.
 *
 * Several formats are misread from a pipe, and only the first bytes tell which format it is.
 * Formats that can stream are relayed as they arrive; the others are copied to a temporary file
 * first. */
#ifndef APP_AUDIO_FILE_PIPE_IN_H
#define APP_AUDIO_FILE_PIPE_IN_H

#include "engine/base/error.h"

typedef struct eq_pipe_in eq_pipe_in;

/* Borrows `fd`, and reads on from where it stands. NULL on failure. */
eq_pipe_in *eq_pipe_in_open(int fd, eq_error *error);

/* The descriptor for libsndfile. The caller must not close it. */
int eq_pipe_in_fd(const eq_pipe_in *in);

/* Whether more audio follows what libsndfile has read of a relayed stream. Call it once, after the
 * last frame: it reads on, and may wait for the writer of the pipe. */
bool eq_pipe_in_has_more_audio(eq_pipe_in *in);

/* The errno that ended the input early, or 0. */
int eq_pipe_in_errno(const eq_pipe_in *in);

/* Does not wait for the writer of the pipe. Accepts NULL. */
void eq_pipe_in_close(eq_pipe_in *in);

#endif
