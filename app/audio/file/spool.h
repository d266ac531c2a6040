/* Nameless temporary files, for formats that cannot pass through a pipe. */
#ifndef APP_AUDIO_FILE_SPOOL_H
#define APP_AUDIO_FILE_SPOOL_H

#include <stdbool.h>
#include <stddef.h>

#include "engine/base/error.h"

/* A file in $TMPDIR or /tmp that goes away when it is closed, or -1. */
int eq_spool_open(eq_error *error);

/* Reports an errno met while filling such a file, and returns false. */
bool eq_spool_fail(int fault, eq_error *error);

/* Copies until `limit` bytes are done or `from` ends. Sets errno on failure. */
bool eq_copy_bytes(int from, int to, size_t limit);

#endif
