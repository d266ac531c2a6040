#include "app/base/streams.h"

#include <stdlib.h>
#include <unistd.h>

#include "engine/base/limits.h"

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

bool eq_output_is_input(const char *out, const char *in)
{
    const int fd = eq_output_descriptor(out);
    struct stat written, source;
    return (fd >= 0 ? fstat(fd, &written) : stat(out, &written)) == 0 &&
           eq_input_status(in, &source) && S_ISREG(source.st_mode) &&
           written.st_dev == source.st_dev && written.st_ino == source.st_ino;
}
