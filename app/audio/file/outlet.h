/* Carries libsndfile's bytes to a file or a pipe. libsndfile loses some write errors and will not
 * write most types to a pipe, so it never gets the descriptor. */
#ifndef APP_AUDIO_FILE_OUTLET_H
#define APP_AUDIO_FILE_OUTLET_H

#include "app/audio/file/container.h"

typedef struct eq_outlet eq_outlet;

/* `path` must outlive the outlet. End it with either eq_outlet_commit or eq_outlet_discard. */
eq_outlet *eq_outlet_open(const char *path, const eq_container *container, eq_error *error);

/* The destination, for messages. */
const char *eq_outlet_name(const eq_outlet *outlet);

/* sf_open for writing. Close the result before ending the outlet. */
SNDFILE *eq_outlet_attach(eq_outlet *outlet, SF_INFO *info);

/* Call it once the header is complete, before the first sample. */
void eq_outlet_start(eq_outlet *outlet, int64_t frame_count, unsigned frame_bytes);

/* Whether every write so far has succeeded. */
bool eq_outlet_check(const eq_outlet *outlet, eq_error *error);

/* Whether the header can be written again at the end, when the length is known. */
bool eq_outlet_can_mend_header(const eq_outlet *outlet);

/* A descriptor from which to read back what was written, or -1 if it has already been sent. */
int eq_outlet_readable_fd(const eq_outlet *outlet);

/* Frees. After a failure a destination file is as it was. */
bool eq_outlet_commit(eq_outlet *outlet, eq_error *error);

/* Accepts NULL. */
void eq_outlet_discard(eq_outlet *outlet);

#endif
