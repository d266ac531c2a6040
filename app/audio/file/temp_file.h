/* Nameless temporary files, for formats that cannot pass through a pipe. */
#ifndef APP_AUDIO_FILE_TEMP_FILE_H
#define APP_AUDIO_FILE_TEMP_FILE_H

#include <stdbool.h>
#include <stddef.h>

#include "engine/base/error.h"

/* Opens a file in $TMPDIR or /tmp that goes away when it is closed. Returns -1 on failure. */
int eq_temp_file_open(eq_error *error);

/* Reports an errno met while writing a temporary file, and returns false. */
bool eq_temp_file_fail(int errno_value, eq_error *error);

/* Copies until `limit` bytes are done or `from` ends. Sets errno on failure. */
bool eq_copy_bytes(int from, int to, size_t limit);

#endif
