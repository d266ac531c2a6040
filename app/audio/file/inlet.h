/* Turns a pipe into a descriptor that libsndfile reads correctly.
 *
 * Several formats are misread from a pipe, and only the first bytes tell which format it is. Those
 * that stream are passed on as they arrive; the others are gathered in a temporary file first. */
#ifndef APP_AUDIO_FILE_INLET_H
#define APP_AUDIO_FILE_INLET_H

#include "engine/base/error.h"

typedef struct eq_inlet eq_inlet;

/* Borrows `fd`, and reads on from where it stands. NULL on failure. */
eq_inlet *eq_inlet_open(int fd, eq_error *error);

/* Stays the inlet's to close. */
int eq_inlet_fd(const eq_inlet *inlet);

/* Whether more audio follows what libsndfile has taken from a format that streams. Call it once,
 * after the last frame: it reads on, and may wait for the writer of the pipe. */
bool eq_inlet_goes_on(eq_inlet *inlet);

/* The errno that ended the input early, or 0. */
int eq_inlet_fault(const eq_inlet *inlet);

/* Does not wait for the writer of the pipe. Accepts NULL. */
void eq_inlet_close(eq_inlet *inlet);

#endif
