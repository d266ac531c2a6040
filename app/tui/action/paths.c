#include "app/tui/action/paths.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "app/base/choose.h"
#include "app/base/outfile.h"
#include "app/base/path.h"
#include "app/format/format.h"

bool eq_resolve_path(const char *typed, const char *extension, eq_path *path, eq_error *error)
{
    if (eq_is_dash(typed))
        return eq_fail(error, "the screen cannot use standard input or output; name a file");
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

eq_path eq_suggest_path(const eq_editor *editor, const char *extension)
{
    eq_path path;
    const char *own = editor->document->path;
    if (own) {
        snprintf(path.text, sizeof path.text, "%.*s%s", (int)(eq_extension_of(own) - own), own,
                 extension);
        /* A file of another format may have this very extension. */
        if (editor->document->format != eq_format_native() && strcmp(path.text, own) == 0)
            snprintf(path.text, sizeof path.text, "%.*s-eqlab%s", (int)(eq_extension_of(own) - own),
                     own, extension);
        return path;
    }

    size_t length = 0;
    for (const char *c = editor->document->preset.name; *c && length < 64; c++) {
        const char lower = eq_lower_case(*c);
        if ((lower >= 'a' && lower <= 'z') || (lower >= '0' && lower <= '9'))
            path.text[length++] = lower;
        else if (length > 0 && path.text[length - 1] != '-')
            path.text[length++] = '-';
    }
    length -= length > 0 && path.text[length - 1] == '-';
    snprintf(path.text + length, sizeof path.text - length, "%s%s", length ? "" : "preset",
             extension);
    return path;
}
