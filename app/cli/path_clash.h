/* Finding out which file a path will be, before anything is written to it.
 *
 * Only the file system knows which names it takes for one: it may fold case, normalise Unicode or
 * follow links. So a missing output is created, empty, for as long as the rehearsal lasts.
 * Interrupts wait meanwhile, and cannot leave one behind. */
#ifndef APP_CLI_PATH_CLASH_H
#define APP_CLI_PATH_CLASH_H

#include <signal.h>
#include <sys/stat.h>

#include "engine/base/error.h"

typedef struct {
    struct eq_prop *props; /* what has been created, the latest first */
    sigset_t mask;
} eq_rehearsal;

eq_rehearsal eq_rehearsal_begin(void);

/* Creates the folder `path`, and those above it, where they are missing. */
bool eq_rehearse_folder(eq_rehearsal *rehearsal, const char *path, eq_error *error);

/* Gives the status of the regular file that eq_outfile would replace for `path`. */
bool eq_rehearse_file(eq_rehearsal *rehearsal, const char *path, struct stat *status,
                      eq_error *error);

/* Removes the files that were created, and the folders unless they are to be used. */
void eq_rehearsal_end(eq_rehearsal *rehearsal, bool keeps_folders);

#endif
