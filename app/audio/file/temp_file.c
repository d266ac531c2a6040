#include "app/audio/file/temp_file.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "app/base/outfile.h"

static const char *temp_folder(void)
{
    const char *folder = getenv("TMPDIR");
    return folder && *folder ? folder : "/tmp";
}

bool eq_temp_file_fail(int errno_value, eq_error *error)
{
    return eq_fail(error, "cannot write a temporary file in %s: %s; TMPDIR chooses the folder",
                   temp_folder(), strerror(errno_value));
}

int eq_temp_file_open(eq_error *error)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/eqlab-XXXXXX", temp_folder());
    int fd = mkstemp(path);
    if (fd >= 0)
        unlink(path);
    else
        eq_temp_file_fail(errno, error);
    return fd;
}

bool eq_copy_bytes(int from, int to, size_t limit)
{
    char bytes[1 << 16];
    while (limit > 0) {
        ssize_t count = read(from, bytes, limit < sizeof bytes ? limit : sizeof bytes);
        if (count == 0)
            break;
        if (count < 0 && errno == EINTR)
            continue;
        if (count < 0 || !eq_write_all(to, bytes, (size_t)count))
            return false;
        limit -= (size_t)count;
    }
    return true;
}
