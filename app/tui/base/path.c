#include "app/tui/base/path.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char *eq_file_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

const char *eq_extension_of(const char *path)
{
    const char *name = eq_file_name(path);
    const char *dot = strrchr(name, '.');
    return dot && dot != name ? dot : name + strlen(name);
}

eq_path eq_expand_home(const char *typed)
{
    const char *home = getenv("HOME");
    const bool is_in_home = home && typed[0] == '~' && (typed[1] == '/' || typed[1] == '\0');
    eq_path path;
    snprintf(path.text, sizeof path.text, "%s%s", is_in_home ? home : "",
             is_in_home ? typed + 1 : typed);
    return path;
}

void eq_drop_folder(char *text, const char *path)
{
    size_t length = (size_t)(eq_file_name(path) - path);
    for (char *at = text; length > 0 && *at; at++)
        if ((at == text || at[-1] == ' ') && strncmp(at, path, length) == 0)
            memmove(at, at + length, strlen(at + length) + 1);
}
