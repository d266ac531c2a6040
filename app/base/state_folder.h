/* The folder in which eqlab keeps what must outlast a run: $XDG_STATE_HOME/eqlab, by default
 * ~/.local/state/eqlab. */
#ifndef APP_BASE_STATE_FOLDER_H
#define APP_BASE_STATE_FOLDER_H

#include <limits.h>

#include "engine/base/error.h"

/* Short enough that any file's name can follow it in PATH_MAX bytes. */
typedef struct {
    char text[PATH_MAX - NAME_MAX - 16];
} eq_state_folder;

/* Gives the folder's path, whether or not the folder exists. */
bool eq_state_folder_find(eq_state_folder *folder, eq_error *error);

/* Creates the folder and its missing parents, for the user alone. A failure shows only when a file
 * cannot be created there. */
void eq_state_folder_make(eq_state_folder folder);

#endif
