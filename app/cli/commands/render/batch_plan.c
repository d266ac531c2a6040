/* Plans a batch: reads each input's header, and chooses the type and the path of its output. */
#include <ctype.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "app/base/std_streams.h"
#include "app/cli/commands/render/batch.h"

enum {
    MAX_EXTENSION_LENGTH = 5,
    CD_BYTES_PER_S = 176400,
};

static bool check_regular_file(const char *path, struct stat *status, eq_error *error)
{
    if (stat(path, status) != 0 || access(path, R_OK) != 0)
        return eq_fail(error, "cannot open: %s", strerror(errno));
    if (S_ISDIR(status->st_mode))
        return eq_fail(error, "is a folder; name the files in it, as in %s%s*.flac", path,
                       path[strlen(path) - 1] == '/' ? "" : "/");
    return S_ISREG(status->st_mode) ||
           eq_fail(error, "is a pipe or a device; render it alone, as PRESET IN OUT");
}

static bool inspect_input(const eq_render_settings *settings, eq_batch_file *file, eq_error *error)
{
    struct stat status;
    if (!check_regular_file(file->in, &status, error))
        return false;
    eq_source *source = eq_render_open(settings, file->in, error);
    if (!source && !eq_container_of_path(file->in) && !eq_source_is_audio(file->in))
        return eq_fail(error, "not audio that eqlab reads; a pattern such as *.flac leaves it out");
    if (!source)
        return false;

    const eq_source_info audio = eq_source_describe(source);
    file->duration_s =
        audio.duration_s >= 0 ? audio.duration_s : (double)status.st_size / CD_BYTES_PER_S;
    file->container = settings->container ? settings->container
                                          : eq_container_of_source(file->in, audio.metadata);
    eq_source_close(source);
    if (!file->container)
        return eq_fail(error,
                       "eqlab reads this type but cannot write it; choose one with --format");
    return !settings->depth || eq_render_check_depth(file->container, settings->depth, error);
}

/* Codecs are silenced here. Their warnings come again from the worker, with a file name. */
static void inspect_inputs(eq_batch *batch)
{
    const int saved_stderr = eq_stderr_silence();
    for (size_t i = 0; i < batch->file_count; i++) {
        eq_error error;
        if (!inspect_input(batch->settings, &batch->files[i], &error))
            eq_batch_fail(&batch->files[i], error.text);
    }
    eq_stderr_unsilence(saved_stderr);
}

typedef struct {
    char text[2 * PATH_MAX]; /* room for the working folder and any path that stat accepts */
} full_path;

/* Resolves "." and "..", but not symbolic links, so that outputs follow the names as typed. */
static void make_absolute(const char *working_folder, const char *path, full_path *full)
{
    char *text = full->text;
    size_t end = 0;
    const char *parts[] = {path[0] == '/' ? "" : working_folder, path};
    for (size_t i = 0; i < EQ_COUNT(parts); i++)
        for (const char *name = parts[i]; *(name += strspn(name, "/"));) {
            size_t length = strcspn(name, "/");
            if (length == 2 && name[0] == '.' && name[1] == '.') {
                while (end > 0 && text[--end] != '/') {
                }
            } else if (length > 1 || name[0] != '.') {
                text[end++] = '/';
                memcpy(text + end, name, length);
                end += length;
            }
            name += length;
        }
    text[end] = '\0';
}

/* The length, with its last slash, of the deepest folder that holds all the files. Files that are
 * not audio count too, so that a damaged file does not move the others' outputs. */
static size_t common_prefix_length(const eq_batch *batch, const char *working_folder)
{
    full_path first = {""};
    size_t common = 0;
    for (size_t i = 0; i < batch->file_count; i++) {
        struct stat status;
        if (stat(batch->files[i].in, &status) != 0 || !S_ISREG(status.st_mode))
            continue;
        full_path path;
        make_absolute(working_folder, batch->files[i].in, &path);
        if (common == 0) {
            first = path;
            common = strlen(first.text);
        }
        while (common > 1 &&
               (first.text[common - 1] != '/' || strncmp(first.text, path.text, common) != 0))
            common--;
    }
    return common;
}

/* "1. Intro" has no extension. */
static size_t stem_length(const char *name)
{
    size_t length = strlen(name), at = length;
    while (at > 0 && length - at < MAX_EXTENSION_LENGTH && isalnum((unsigned char)name[at - 1]))
        at--;
    return at > 1 && name[at - 1] == '.' && name[at - 2] != '/' ? at - 1 : length;
}

static char *name_output(const eq_batch *batch, const char *name)
{
    const eq_container *type = batch->settings->container;
    bool keeps_name =
        !type || batch->settings->raw_channel_count || type == eq_container_of_path(name);
    const char *extension = keeps_name                       ? ""
                            : type->pipe_mode == EQ_PIPE_WAV ? "wav"
                                                             : type->id.name;
    const char *folder = batch->folder;

    char out[sizeof(full_path)]; /* a path that is truncated here is still too long to open */
    snprintf(out, sizeof out, "%s%s%.*s%s%s", folder, folder[strlen(folder) - 1] == '/' ? "" : "/",
             (int)(keeps_name ? strlen(name) : stem_length(name)), name, keeps_name ? "" : ".",
             extension);
    return strdup(out);
}

bool eq_batch_plan(eq_batch *batch, eq_error *error)
{
    inspect_inputs(batch);
    char working_folder[PATH_MAX];
    if (!getcwd(working_folder, sizeof working_folder))
        working_folder[0] = '\0';

    size_t common = common_prefix_length(batch, working_folder);
    for (eq_batch_file *file = batch->files; file < batch->files + batch->file_count; file++) {
        if (file->has_failed)
            continue;
        full_path path;
        make_absolute(working_folder, file->in, &path);
        file->out = name_output(batch, path.text + common);
        if (!file->out)
            return eq_fail(error, "out of memory");
    }
    return true;
}
