#include "app/cli/path_clash.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "app/base/exit_signals.h"
#include "app/base/path.h"

typedef struct eq_prop {
    struct eq_prop *earlier;
    bool is_folder;
    char path[];
} prop;

eq_rehearsal eq_rehearsal_begin(void)
{
    return (eq_rehearsal){.mask = eq_exit_signals_block()};
}

static bool create_empty(const char *path)
{
    int fd = open(path, O_WRONLY | O_CREAT | O_EXCL, 0666);
    if (fd >= 0)
        close(fd);
    return fd >= 0;
}

/* Sets errno when it fails. */
static bool create(eq_rehearsal *rehearsal, const char *path, bool is_folder)
{
    size_t size = strlen(path) + 1;
    prop *made = malloc(sizeof *made + size);
    if (!made || !(is_folder ? mkdir(path, 0777) == 0 : create_empty(path))) {
        free(made);
        return false;
    }
    made->earlier = rehearsal->props;
    made->is_folder = is_folder;
    memcpy(made->path, path, size);
    rehearsal->props = made;
    return true;
}

static bool provide_folder(eq_rehearsal *rehearsal, const char *path, eq_error *error)
{
    struct stat status;
    bool is_missing = stat(path, &status) != 0;
    if (is_missing && create(rehearsal, path, true))
        return true;
    if (is_missing && (errno != EEXIST || stat(path, &status) != 0)) /* another run may have won */
        return eq_fail(error, "%s: cannot create the folder: %s", path, strerror(errno));
    return S_ISDIR(status.st_mode) || eq_fail(error, "%s: a file, where a folder is needed", path);
}

/* Each start of `path` that a slash follows. */
static bool provide_parents(eq_rehearsal *rehearsal, const char *path, eq_error *error)
{
    if (strlen(path) >= PATH_MAX)
        return eq_fail(error, "%s: %s", strerror(ENAMETOOLONG), path);
    for (const char *slash = path; *slash && (slash = strchr(slash + 1, '/'));) {
        char parent[PATH_MAX];
        snprintf(parent, sizeof parent, "%.*s", (int)(slash - path), path);
        if (!provide_folder(rehearsal, parent, error))
            return false;
    }
    return true;
}

bool eq_rehearse_folder(eq_rehearsal *rehearsal, const char *path, eq_error *error)
{
    return provide_parents(rehearsal, path, error) && provide_folder(rehearsal, path, error);
}

bool eq_rehearse_file(eq_rehearsal *rehearsal, const char *path, struct stat *status,
                      eq_error *error)
{
    if (!provide_parents(rehearsal, path, error))
        return false;
    if (stat(path, status) == 0)
        return S_ISREG(status->st_mode) ||
               eq_fail(error, "%s: it is in the way, and not a regular file", path);

    char destination[PATH_MAX];
    snprintf(destination, sizeof destination, "%s", path);
    if (eq_follow_links(destination) && create(rehearsal, destination, false) &&
        stat(path, status) == 0)
        return true;
    return eq_fail(error, "%s: cannot write: %s", path, strerror(errno));
}

void eq_rehearsal_end(eq_rehearsal *rehearsal, bool keeps_folders)
{
    for (prop *made; (made = rehearsal->props); free(made)) {
        rehearsal->props = made->earlier;
        if (!made->is_folder)
            unlink(made->path);
        else if (!keeps_folders)
            rmdir(made->path);
    }
    eq_exit_signals_unblock(&rehearsal->mask);
}
