#include "app/base/windows_path.h"

#include <dirent.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "app/base/choose.h"

static bool is_same_but_for_case(const char *a, const char *b)
{
    for (; eq_lower_case(*a) == eq_lower_case(*b); a++, b++)
        if (*a == '\0')
            return true;
    return false;
}

/* `name` is the last part of `path`. */
static bool match_name(const char *path, char *name, eq_error *error)
{
    char folder_path[PATH_MAX];
    snprintf(folder_path, sizeof folder_path, "%.*s.", (int)(name - path), path);
    DIR *folder = opendir(folder_path);
    if (!folder)
        return true;

    size_t count = 0;
    for (const struct dirent *entry; count < 2 && (entry = readdir(folder));) {
        if (!is_same_but_for_case(entry->d_name, name))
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
    bool is_settled = true;
    for (char *name = path; is_settled && *(name += strspn(name, "/")) != '\0';) {
        char *end = name + strcspn(name, "/");
        const char after = *end;
        *end = '\0';
        is_settled = access(path, F_OK) == 0 || match_name(path, name, error);
        *end = after;
        name = end;
    }
    return is_settled;
}
