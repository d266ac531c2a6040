#include "tests/audio/scratch.h"

#include <stdlib.h>
#include <unistd.h>

static char path[] = "/tmp/eqlab-test-XXXXXX";

int make_scratch(__attribute__((unused)) void **fixture)
{
    return close(mkstemp(path));
}

int remove_scratch(__attribute__((unused)) void **fixture)
{
    return unlink(path);
}

const char *scratch_path(void)
{
    return path;
}
