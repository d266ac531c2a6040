/* Carries libsndfile's bytes to a file or a pipe. libsndfile loses some write errors and will not
 * write most types to a pipe, so it never gets the descriptor. On the way, a streamed WAV's sizes
 * are filled in, and random or dated bytes are replaced. */
#ifndef APP_AUDIO_FILE_SNDFILE_OUT_H
#define APP_AUDIO_FILE_SNDFILE_OUT_H

#include "app/audio/file/container.h"

/* What a WAV's samples may take up, leaving room for its header. */
#define EQ_WAV_MAX_BYTES ((int64_t)UINT32_MAX - (1 << 20))

typedef struct eq_sndfile_out eq_sndfile_out;

/* `path` must outlive the result. End with eq_sndfile_out_commit or eq_sndfile_out_discard. */
eq_sndfile_out *eq_sndfile_out_open(const char *path, const eq_container *container,
                                    eq_error *error);

/* sf_open for writing. Close the result before committing or discarding `out`. */
SNDFILE *eq_sndfile_out_attach(eq_sndfile_out *out, SF_INFO *info);

/* Sends a streamed WAV's header, with its sizes filled in, and does nothing for other output. Call
 * it once the header is complete, before the first sample. */
void eq_sndfile_out_send_header(eq_sndfile_out *out, int64_t frame_count, unsigned frame_bytes);

/* Whether every write so far has succeeded. */
bool eq_sndfile_out_check(const eq_sndfile_out *out, eq_error *error);

/* Whether the header can be written again at the end, when the length is known. */
bool eq_sndfile_out_can_rewrite_header(const eq_sndfile_out *out);

/* A descriptor from which to read back what was written, or -1 if it has already been sent. */
int eq_sndfile_out_readable_fd(const eq_sndfile_out *out);

/* Finishes the output and frees `out`. After a failure a destination file is as it was. */
bool eq_sndfile_out_commit(eq_sndfile_out *out, eq_error *error);

/* Accepts NULL. */
void eq_sndfile_out_discard(eq_sndfile_out *out);

#endif
