/* Checks that no output of a batch is an input, the preset or another output, under any name.
 *
 * Only the file system knows which paths are one file: it may fold case, normalise Unicode or
 * follow links. So each missing output is created, empty, for the duration of the check. Signals
 * are blocked meanwhile, so that an interrupt cannot leave such a placeholder behind. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "app/base/exit_signals.h"
#include "app/base/path.h"
#include "app/cli/commands/render/batch.h"
#include "app/cli/console.h"

/* A list of the files and folders that the check has created, newest first. */
typedef struct created_path {
    struct created_path *next;
    bool is_folder;
    char path[];
} created_path;

static bool create_empty(const char *path)
{
    int fd = open(path, O_WRONLY | O_CREAT | O_EXCL, 0666);
    if (fd >= 0)
        close(fd);
    return fd >= 0;
}

/* Sets errno when it fails. */
static bool create(created_path **created, const char *path, bool is_folder)
{
    size_t size = strlen(path) + 1;
    created_path *entry = malloc(sizeof *entry + size);
    if (!entry || !(is_folder ? mkdir(path, 0777) == 0 : create_empty(path))) {
        free(entry);
        return false;
    }
    entry->next = *created;
    entry->is_folder = is_folder;
    memcpy(entry->path, path, size);
    *created = entry;
    return true;
}

static bool ensure_folder(created_path **created, const char *path, eq_error *error)
{
    struct stat status;
    bool is_missing = stat(path, &status) != 0;
    if (is_missing && create(created, path, true))
        return true;
    /* Another process may just have created the folder. */
    if (is_missing && (errno != EEXIST || stat(path, &status) != 0))
        return eq_fail(error, "%s: cannot create the folder: %s", path, strerror(errno));
    return S_ISDIR(status.st_mode) || eq_fail(error, "%s: is a file, but a folder is needed", path);
}

/* Creates the missing folders above `path`. */
static bool ensure_parents(created_path **created, const char *path, eq_error *error)
{
    if (strlen(path) >= PATH_MAX)
        return eq_fail(error, "%s: %s", strerror(ENAMETOOLONG), path);
    for (const char *slash = path; *slash && (slash = strchr(slash + 1, '/'));) {
        char parent[PATH_MAX];
        snprintf(parent, sizeof parent, "%.*s", (int)(slash - path), path);
        if (!ensure_folder(created, parent, error))
            return false;
    }
    return true;
}

/* Gives the status of the regular file that eq_outfile would replace for `path`, creating an empty
 * file if there is none. */
static bool stat_output(created_path **created, const char *path, struct stat *status,
                        eq_error *error)
{
    if (!ensure_parents(created, path, error))
        return false;
    if (stat(path, status) == 0)
        return S_ISREG(status->st_mode) ||
               eq_fail(error, "%s: already exists, and is not a regular file", path);

    char destination[PATH_MAX];
    snprintf(destination, sizeof destination, "%s", path);
    if (eq_follow_links(destination) && create(created, destination, false) &&
        stat(path, status) == 0)
        return true;
    return eq_fail(error, "%s: cannot write: %s", path, strerror(errno));
}

static void remove_created(created_path **created, bool keeps_folders)
{
    for (created_path *entry; (entry = *created); free(entry)) {
        *created = entry->next;
        if (!entry->is_folder)
            unlink(entry->path);
        else if (!keeps_folders)
            rmdir(entry->path);
    }
}

typedef enum {
    ROLE_PRESET,
    ROLE_INPUT,
    ROLE_OUTPUT,
} file_role;

/* One use of a file, which is identified by its device and inode. */
typedef struct {
    dev_t device;
    ino_t inode;
    file_role role;
    const char *path;
    eq_batch_file *file; /* whose input or output it is; NULL for the preset */
} file_use;

typedef struct {
    file_use *rows;
    size_t count;
} use_list;

static void add_use(use_list *uses, const struct stat *status, file_role role, const char *path,
                    eq_batch_file *file)
{
    uses->rows[uses->count++] = (file_use){status->st_dev, status->st_ino, role, path, file};
}

static void add_sources(use_list *uses, eq_batch *batch)
{
    struct stat status;
    const eq_document *document = batch->settings->document;
    if (document->is_from_stdin && eq_input_status("-", &status))
        add_use(uses, &status, ROLE_PRESET, "on standard input", NULL);
    for (size_t i = 0; i < document->provenance.count; i++)
        if (stat(document->provenance.files[i].path, &status) == 0)
            add_use(uses, &status, ROLE_PRESET, document->provenance.files[i].path, NULL);
    for (eq_batch_file *file = batch->files; file < batch->files + batch->file_count; file++)
        if (stat(file->in, &status) == 0)
            add_use(uses, &status, ROLE_INPUT, file->in, file);
}

static void add_outputs(use_list *uses, eq_batch *batch, created_path **created)
{
    for (eq_batch_file *file = batch->files; file < batch->files + batch->file_count; file++) {
        struct stat status;
        eq_error error;
        if (!eq_batch_is_pending(file))
            continue;
        if (stat_output(created, file->out, &status, &error))
            add_use(uses, &status, ROLE_OUTPUT, file->out, file);
        else
            eq_batch_fail(file, error.text);
    }
}

/* Groups the uses of each file: presets, then inputs, then outputs, each in the user's order. */
static int compare_uses(const void *left, const void *right)
{
    const file_use *a = left, *b = right;
    if (a->device != b->device)
        return a->device < b->device ? -1 : 1;
    if (a->inode != b->inode)
        return a->inode < b->inode ? -1 : 1;
    if (a->role != b->role)
        return a->role < b->role ? -1 : 1;
    return a->file == b->file ? 0 : a->file < b->file ? -1 : 1;
}

/* `output` is the same file as `first`. Returns true for a clash, which fails the output. An input
 * that was merely given twice is no clash, and its second output is dropped. */
static bool resolve_duplicate(const file_use *first, const file_use *output)
{
    eq_batch_file *file = output->file;
    eq_error clash;
    if (first->role != ROLE_OUTPUT) {
        eq_error_set(&clash, "its output %s would overwrite the %s %s", file->out,
                     first->role == ROLE_PRESET ? "preset" : "input", first->path);
    } else if (!eq_same_file(first->file->in, file->in)) {
        bool is_alias = strcmp(first->path, file->out) != 0;
        eq_error_set(&clash, "its output %s is also the output of %s%s%s", file->out,
                     first->file->in, is_alias ? ", under the name " : "",
                     is_alias ? first->path : "");
    } else {
        free(file->out);
        file->out = NULL;
        return false;
    }
    eq_batch_fail(file, clash.text);
    return true;
}

static size_t count_clashes(use_list *uses)
{
    qsort(uses->rows, uses->count, sizeof *uses->rows, compare_uses);
    size_t count = 0;
    const file_use *first = uses->rows;
    for (const file_use *next = first + 1; next < uses->rows + uses->count; next++) {
        if (next->device != first->device || next->inode != first->inode)
            first = next;
        else if (next->role == ROLE_OUTPUT)
            count += resolve_duplicate(first, next);
    }
    return count;
}

static void print_outcome(const eq_batch *batch, bool is_refused)
{
    for (const eq_batch_file *file = batch->files; file < batch->files + batch->file_count;
         file++) {
        if (is_refused && file->cause)
            eq_console_note("%s", file->cause);
        else if (!is_refused && !file->out && !file->has_failed)
            eq_warn(&eq_console_warner, "%s: given more than once; it is rendered once", file->in);
    }
}

bool eq_batch_check_clashes(eq_batch *batch, bool is_dry_run, eq_error *error)
{
    size_t capacity = 2 * batch->file_count + batch->settings->document->provenance.count + 1;
    use_list uses = {.rows = calloc(capacity, sizeof *uses.rows)};
    if (!uses.rows)
        return eq_fail(error, "out of memory");
    add_sources(&uses, batch);

    const sigset_t signal_mask = eq_exit_signals_block();
    created_path *created = NULL;
    bool has_folder = ensure_parents(&created, batch->folder, error) &&
                      ensure_folder(&created, batch->folder, error);
    if (has_folder)
        add_outputs(&uses, batch, &created);
    bool is_clear = has_folder && count_clashes(&uses) == 0;
    remove_created(&created, is_clear && !is_dry_run);
    eq_exit_signals_unblock(&signal_mask);
    free(uses.rows);

    if (!has_folder)
        return eq_fail_at(error, "--out-dir");
    if (!is_clear || !is_dry_run)
        print_outcome(batch, !is_clear);
    return is_clear ||
           eq_fail(error,
                   "nothing was rendered; avoid the clashes with another --out-dir or fewer files");
}
