#include "app/base/outfile.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "app/base/exit_signals.h"
#include "app/base/path.h"

#define TEMPORARY_PREFIX ".eqlab-%ld-" /* takes the process ID */

enum {
    MAX_OPEN_FILES = 256
};

struct eq_outfile {
    int fd;
    char name[PATH_MAX];        /* as the user gave it, for messages */
    char destination[PATH_MAX]; /* with symbolic links followed */
    char temporary[PATH_MAX];   /* empty when writing directly */
};

/* The temporary files that a signal handler must remove. */
static _Atomic(const char *) unfinished[MAX_OPEN_FILES];

static void replace_unfinished(const char *before, const char *after)
{
    for (size_t i = 0; i < MAX_OPEN_FILES; i++) {
        const char *expected = before;
        if (atomic_compare_exchange_strong(&unfinished[i], &expected, after))
            return;
    }
}

static void remove_unfinished_and_die(int signal_number)
{
    for (size_t i = 0; i < MAX_OPEN_FILES; i++) {
        const char *path = atomic_load(&unfinished[i]);
        if (path)
            unlink(path);
    }
    signal(signal_number, SIG_DFL);
    raise(signal_number);
}

void eq_outfile_handle_signals(void)
{
    eq_exit_signals_catch(remove_unfinished_and_die);
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

static bool fail_with_errno(const char *name, eq_error *error)
{
    const char *cause = errno == ENOENT ? "its folder does not exist" : strerror(errno);
    return eq_fail(error, "%s: cannot write: %s", name, cause);
}

static bool fits_path_max(int length)
{
    errno = ENAMETOOLONG;
    return length >= 0 && length < PATH_MAX;
}

/* Not mkstemp, whose mode of 0600 would take the place of the user's umask. */
static bool create_temporary(eq_outfile *file)
{
    static atomic_uint serial;
    char path[PATH_MAX];
    do {
        if (!fits_path_max(snprintf(path, sizeof path, "%.*s" TEMPORARY_PREFIX "%u.tmp",
                                    eq_folder_length(file->destination), file->destination,
                                    (long)getpid(), atomic_fetch_add(&serial, 1))))
            return false;
        file->fd = open(path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    } while (file->fd < 0 && errno == EEXIST);
    if (file->fd < 0)
        return false;

    memcpy(file->temporary, path, sizeof path);
    replace_unfinished(NULL, file->temporary);
    return true;
}

static bool open_path(eq_outfile *file)
{
    struct stat old;
    bool exists = stat(file->name, &old) == 0;
    if (exists && !S_ISREG(old.st_mode)) {
        file->fd = open(file->name, O_WRONLY | O_CLOEXEC | O_NOCTTY);
        return file->fd >= 0;
    }

    /* A rename would replace even a file that its owner has made read-only. */
    if (exists && access(file->name, W_OK) != 0)
        return false;
    memcpy(file->destination, file->name, sizeof file->name);
    sigset_t mask = eq_exit_signals_block(); /* until the new file is in `unfinished` */
    bool is_created = eq_follow_links(file->destination) && create_temporary(file);
    eq_exit_signals_unblock(&mask);
    if (!is_created)
        return false;
    if (exists) {
        /* Both may fail, for another user's file or on FAT, and the save is good without them. */
        (void)!fchown(file->fd, old.st_uid, old.st_gid);
        (void)fchmod(file->fd, old.st_mode & 0777);
    }
    return true;
}

eq_outfile *eq_outfile_open(const char *path, eq_error *error)
{
    if (path[0] == '\0') {
        eq_error_set(error, "the output's name is empty; give a file, or - for standard output");
        return NULL;
    }
    eq_outfile *file = calloc(1, sizeof *file);
    if (!file) {
        fail_with_errno(path, error);
        return NULL;
    }

    const int open_fd = eq_output_descriptor(path);
    bool has_name = fits_path_max(snprintf(file->name, PATH_MAX, "%s", eq_output_name(path)));
    file->fd = open_fd >= 0 ? dup(open_fd) : -1;
    if (open_fd >= 0 ? file->fd >= 0 : has_name && open_path(file))
        return file;

    fail_with_errno(file->name, error);
    eq_outfile_discard(file);
    return NULL;
}

int eq_outfile_fd(const eq_outfile *file)
{
    return file->fd;
}

bool eq_outfile_is_seekable(const eq_outfile *file)
{
    return file->temporary[0] != '\0';
}

bool eq_write_all(int fd, const void *bytes, size_t size)
{
    for (size_t done = 0; done < size;) {
        ssize_t count = write(fd, (const char *)bytes + done, size - done);
        if (count < 0 && errno != EINTR)
            return false;
        if (count > 0)
            done += (size_t)count;
    }
    return true;
}

static bool finish(eq_outfile *file)
{
    bool is_temporary = eq_outfile_is_seekable(file);
    if (is_temporary && fsync(file->fd) != 0 && errno != EINVAL)
        return false;

    int fd = file->fd;
    file->fd = -1;
    return close(fd) == 0 && (!is_temporary || rename(file->temporary, file->destination) == 0);
}

static void release(eq_outfile *file)
{
    if (file->fd >= 0)
        close(file->fd);
    replace_unfinished(file->temporary, NULL);
    free(file);
}

bool eq_outfile_commit(eq_outfile *file, eq_error *error)
{
    if (finish(file)) {
        release(file);
        return true;
    }
    fail_with_errno(file->name, error);
    eq_outfile_discard(file);
    return false;
}

void eq_outfile_discard(eq_outfile *file)
{
    if (!file)
        return;
    if (eq_outfile_is_seekable(file))
        unlink(file->temporary);
    release(file);
}

void eq_outfile_remove_orphans(const char *path, pid_t writer)
{
    char folder[PATH_MAX];
    if (!fits_path_max(snprintf(folder, sizeof folder, "%s", path)) || !eq_follow_links(folder))
        return;
    folder[eq_folder_length(folder)] = '\0';
    DIR *entries = opendir(folder[0] ? folder : ".");
    if (!entries)
        return;

    char prefix[32];
    size_t length = (size_t)snprintf(prefix, sizeof prefix, TEMPORARY_PREFIX, (long)writer);
    for (const struct dirent *entry; (entry = readdir(entries));)
        if (strncmp(entry->d_name, prefix, length) == 0)
            unlinkat(dirfd(entries), entry->d_name, 0);
    closedir(entries);
}

bool eq_write_file(const char *path, const void *bytes, size_t size, eq_error *error)
{
    eq_outfile *file = eq_outfile_open(path, error);
    if (file && (eq_write_all(file->fd, bytes, size) || fail_with_errno(file->name, error)))
        return eq_outfile_commit(file, error);
    eq_outfile_discard(file);
    return false;
}
