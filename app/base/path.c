#include "app/base/path.h"

#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "app/base/choose.h"
#include "engine/base/limits.h"

enum {
    MAX_LINK_DEPTH = 40
};

const char *eq_input_name(const char *path)
{
    return eq_is_dash(path) ? "standard input" : path;
}

const char *eq_output_name(const char *path)
{
    return eq_output_descriptor(path) == STDOUT_FILENO ? "standard output" : path;
}

int eq_output_descriptor(const char *path)
{
    static const char *const folders[] = {"/dev/fd/", "/proc/self/fd/"};
    if (eq_is_dash(path) || strcmp(path, "/dev/stdout") == 0)
        return STDOUT_FILENO;
    if (strcmp(path, "/dev/stderr") == 0)
        return STDERR_FILENO;
    for (size_t i = 0; i < EQ_COUNT(folders); i++) {
        if (strncmp(path, folders[i], strlen(folders[i])) != 0)
            continue;
        const char *digits = path + strlen(folders[i]);
        const size_t length = strspn(digits, "0123456789");
        if (length >= 1 && length <= 9 && digits[length] == '\0')
            return (int)strtol(digits, NULL, 10);
    }
    return -1;
}

bool eq_input_status(const char *path, struct stat *status)
{
    return (eq_is_dash(path) ? fstat(STDIN_FILENO, status) : stat(path, status)) == 0;
}

static bool same_inode(const struct stat *a, const struct stat *b)
{
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

bool eq_output_is_input(const char *out, const char *in)
{
    const int fd = eq_output_descriptor(out);
    struct stat output, input;
    return (fd >= 0 ? fstat(fd, &output) : stat(out, &output)) == 0 &&
           eq_input_status(in, &input) && S_ISREG(input.st_mode) && same_inode(&output, &input);
}

bool eq_same_file(const char *a, const char *b)
{
    struct stat left, right;
    return stat(a, &left) == 0 && stat(b, &right) == 0 && same_inode(&left, &right);
}

int eq_folder_length(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? (int)(slash - path) + 1 : 0;
}

bool eq_follow_links(char *path)
{
    for (int depth = 0; depth < MAX_LINK_DEPTH; depth++) {
        char link[PATH_MAX];
        ssize_t length = readlink(path, link, sizeof link - 1);
        if (length < 0)
            return true;
        link[length] = '\0';
        int kept = link[0] == '/' ? 0 : eq_folder_length(path);
        if (kept + length >= PATH_MAX) {
            errno = ENAMETOOLONG;
            return false;
        }
        memcpy(path + kept, link, (size_t)length + 1);
    }
    errno = ELOOP;
    return false;
}

/* `name` points to the last component of `path`. */
static bool match_name_case(const char *path, char *name, eq_error *error)
{
    char folder_path[PATH_MAX];
    snprintf(folder_path, sizeof folder_path, "%.*s.", (int)(name - path), path);
    DIR *folder = opendir(folder_path);
    if (!folder)
        return true;

    size_t count = 0;
    for (const struct dirent *entry; count < 2 && (entry = readdir(folder));) {
        const char *rest = eq_after_prefix(entry->d_name, name);
        if (!rest || *rest)
            continue;
        if (++count == 1)
            memcpy(name, entry->d_name, strlen(name) + 1);
        else
            eq_error_set(error, "it could be %.100s or %.100s; spell it as one of them", name,
                         entry->d_name);
    }
    closedir(folder);
    return count < 2;
}

bool eq_match_path_case(char *path, eq_error *error)
{
    bool ok = true;
    for (char *name = path; ok && *(name += strspn(name, "/")) != '\0';) {
        char *end = name + strcspn(name, "/");
        const char after = *end;
        *end = '\0';
        ok = access(path, F_OK) == 0 || match_name_case(path, name, error);
        *end = after;
        name = end;
    }
    return ok;
}
