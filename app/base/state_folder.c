#include "app/base/state_folder.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

bool eq_state_folder_find(eq_state_folder *folder, eq_error *error)
{
    /* The XDG specification says to ignore a relative path. */
    const char *state = getenv("XDG_STATE_HOME");
    bool has_state = state && state[0] == '/';
    const char *base = has_state ? state : getenv("HOME");
    if (!base || base[0] == '\0')
        return eq_fail(error, "neither XDG_STATE_HOME nor HOME is set");
    if (!has_state && access(base, F_OK) != 0) /* as in a package build or a service */
        return eq_fail(error, "the home folder does not exist");
    int length = snprintf(folder->text, sizeof folder->text, "%s%s/eqlab", base,
                          has_state ? "" : "/.local/state");
    return (size_t)length < sizeof folder->text || eq_fail(error, "its folder's path is too long");
}

void eq_state_folder_make(eq_state_folder folder)
{
    if (access(folder.text, F_OK) == 0)
        return;
    for (char *slash = folder.text; (slash = strchr(slash + 1, '/')); *slash = '/') {
        *slash = '\0';
        mkdir(folder.text, S_IRWXU);
    }
    mkdir(folder.text, S_IRWXU);
}
