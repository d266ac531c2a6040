#include "app/tui/base/path.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "app/base/path.h"

const char *eq_file_name(const char *path)
{
    return path + eq_folder_length(path);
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

void eq_strip_folder(char *text, const char *path)
{
    size_t length = (size_t)eq_folder_length(path);
    for (char *at = text; length > 0 && *at; at++)
        if ((at == text || at[-1] == ' ') && strncmp(at, path, length) == 0)
            memmove(at, at + length, strlen(at + length) + 1);
}

bool eq_resolve_path(const char *typed, const char *extension, eq_path *path, eq_error *error)
{
    if (eq_is_dash(typed))
        return eq_fail(error, "the workbench cannot use standard input or output; name a file");
    *path = eq_expand_home(typed);
    const size_t length = strlen(path->text);
    if (length + strlen(extension) + 1 >= sizeof path->text)
        return eq_fail(error, "the path is too long");

    struct stat status;
    bool exists = stat(path->text, &status) == 0;
    if (exists && !S_ISREG(status.st_mode))
        return eq_fail(error, "%s: this is %s; name a file", path->text,
                       S_ISDIR(status.st_mode) ? "a folder" : "a device or a pipe");
    if (!exists && *eq_file_name(path->text) && !*eq_extension_of(path->text))
        memcpy(path->text + length, extension, strlen(extension) + 1);
    return true;
}
