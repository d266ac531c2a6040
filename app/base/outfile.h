/* Writing a file without ever damaging the one that is there.
 *
 * Output goes to a temporary file beside the destination and is renamed over it once it is
 * complete. A symbolic link is followed, and an existing file keeps its permissions. Open streams,
 * such as "-", devices and FIFOs cannot be replaced, and are written directly. */
#ifndef APP_BASE_OUTFILE_H
#define APP_BASE_OUTFILE_H

#include <stdbool.h>
#include <stddef.h>
#include <sys/types.h>

#include "engine/base/error.h"

typedef struct eq_outfile eq_outfile;

/* NULL on failure. End it with either eq_outfile_commit or eq_outfile_discard. */
eq_outfile *eq_outfile_open(const char *path, eq_error *error);

/* The descriptor to write to. The caller must not close it. */
int eq_outfile_fd(const eq_outfile *file);

/* Whether output goes to a temporary file, which starts empty and is seekable and readable. */
bool eq_outfile_is_seekable(const eq_outfile *file);

/* Writes all the bytes to any descriptor, retrying after short writes. Sets errno on failure. */
bool eq_write_all(int fd, const void *bytes, size_t size);

/* Syncs, renames and frees. After a failure the destination is as it was. */
bool eq_outfile_commit(eq_outfile *file, eq_error *error);

/* Removes the temporary file and frees. Accepts NULL. */
void eq_outfile_discard(eq_outfile *file);

/* Removes the temporary files that the killed process `writer` has left beside `path`. */
void eq_outfile_remove_orphans(const char *path, pid_t writer);

/* Open, write and commit in one call. */
bool eq_write_file(const char *path, const void *bytes, size_t size, eq_error *error);

/* Makes SIGINT, SIGTERM, SIGHUP and SIGQUIT remove unfinished temporary files before they end the
 * process, and turns a closed pipe or a file size limit into a write error. */
void eq_outfile_handle_signals(void);

#endif
