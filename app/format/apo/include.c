/* Include. Depth, count and total size are all bounded, since files can include each other many
 * times over without any loop. */
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "app/base/path.h"
#include "app/format/apo/reader.h"
#include "app/format/text.h"

enum {
    MAX_INCLUDES = 1000
};

/* A path is relative to the including file. One with a drive letter is from another machine, so the
 * file is sought beside the including one. */
static bool locate(eq_apo_reader *r, char *typed, char *path, eq_error *error)
{
    for (size_t end = strlen(typed); end > 0 && strchr(EQ_APO_GAPS, typed[end - 1]);)
        typed[--end] = '\0';
    typed = eq_unquote(typed);
    for (char *slash = typed; (slash = strchr(slash, '\\'));)
        *slash = '/';
    if (typed[0] != '\0' && typed[1] == ':' && typed[2] == '/') {
        typed = strrchr(typed, '/') + 1;
        eq_import_warn(&r->import, "the path is for Windows, so %.60s is sought beside this file",
                       typed);
    }
    if (typed[0] == '\0')
        return eq_fail(error, "Include names no file; write it as in Include: room.txt");

    const char *own = r->paths[r->depth];
    const char *slash = own && typed[0] != '/' ? strrchr(own, '/') : NULL;
    return snprintf(path, PATH_MAX, "%.*s%s", slash ? (int)(slash + 1 - own) : 2 * (*typed != '/'),
                    slash ? own : "./", typed) < PATH_MAX ||
           eq_fail(error, "the path is too long");
}

static bool admit(eq_apo_reader *r, const char *path, eq_error *error)
{
    struct stat status;
    if (stat(path, &status) != 0)
        return eq_fail(error, "%s; put the file there, or a # before this line", strerror(errno));
    if (!S_ISREG(status.st_mode))
        return eq_fail(error, "it is a folder, a device or a pipe; name a file");
    for (unsigned i = 0; i <= r->depth; i++)
        if (r->paths[i] && eq_same_file(r->paths[i], path))
            return eq_fail(error, "it is already being read, so the includes form a loop");
    if (r->depth == EQ_APO_MAX_DEPTH)
        return eq_fail(error, "too deep; includes nest up to %d deep", EQ_APO_MAX_DEPTH);
    if (++r->include_count > MAX_INCLUDES)
        return eq_fail(error, "too many includes; a preset takes up to %d", MAX_INCLUDES);
    r->total_bytes += (size_t)status.st_size;
    return r->total_bytes <= EQ_MAX_TEXT_BYTES ||
           eq_fail(error, "too much text; a preset and its includes take up to %d MB",
                   EQ_MAX_TEXT_BYTES >> 20);
}

/* A file that is missing or refused is noted too, since a change to it may mend the preset. */
static char *load(eq_apo_reader *r, char *path, eq_error *error)
{
    eq_bytes bytes = {0};
    bool is_found = eq_match_path_case(path, error);
    eq_error cause;
    bool is_read = eq_read_regular_file(path, &bytes, &cause);
    bool is_good =
        eq_provenance_add(&r->document->provenance, path, is_read ? &bytes : NULL, true, error) &&
        is_found && admit(r, path, error) && (is_read || eq_fail(error, "%s", cause.text));
    char *text = is_good ? eq_decode_text(bytes.data, bytes.size, error) : NULL;
    free(bytes.data);
    return text;
}

bool eq_apo_include(eq_apo_reader *r, char *value, eq_error *error)
{
    char path[PATH_MAX];
    if (!locate(r, value, path, error))
        return false;
    char *text = load(r, path, error);
    if (!text)
        return eq_fail_at(error, "cannot include %.500s", path);

    const eq_apo_reader outer = *r;
    r->import.name = r->paths[++r->depth] = path;
    r->if_depth = 0;
    bool is_read = eq_apo_read_text(r, (eq_lines){.rest = text}, error);
    free(text);
    r->paths[r->depth--] = NULL;
    r->import.name = outer.import.name;
    r->import.channels = outer.import.channels;
    r->if_depth = outer.if_depth;
    r->skipped_depth = 0;
    return is_read;
}
