/* No output of a batch may be an input, the preset or another output, under any name. */
#include <stdlib.h>
#include <string.h>

#include "app/base/path.h"
#include "app/cli/batch.h"
#include "app/cli/console.h"
#include "app/cli/path_clash.h"

typedef enum {
    USE_PRESET,
    USE_INPUT,
    USE_OUTPUT,
} use;

/* One use of one file. */
typedef struct {
    dev_t device;
    ino_t inode;
    use use;
    const char *path;
    eq_batch_file *file; /* whose input or output it is; NULL for the preset */
} claim;

typedef struct {
    claim *rows;
    size_t count;
} claims;

static void add(claims *all, const struct stat *status, use how, const char *path,
                eq_batch_file *file)
{
    all->rows[all->count++] = (claim){status->st_dev, status->st_ino, how, path, file};
}

static void claim_sources(claims *all, eq_batch *batch)
{
    struct stat status;
    const eq_document *document = batch->settings->document;
    if (document->is_from_stdin && eq_input_status("-", &status))
        add(all, &status, USE_PRESET, "on standard input", NULL);
    for (size_t i = 0; i < document->provenance.count; i++)
        if (stat(document->provenance.files[i].path, &status) == 0)
            add(all, &status, USE_PRESET, document->provenance.files[i].path, NULL);
    for (eq_batch_file *file = batch->files; file < batch->files + batch->file_count; file++)
        if (stat(file->in, &status) == 0)
            add(all, &status, USE_INPUT, file->in, file);
}

static void claim_outputs(claims *all, eq_batch *batch, eq_rehearsal *rehearsal)
{
    for (eq_batch_file *file = batch->files; file < batch->files + batch->file_count; file++) {
        struct stat status;
        eq_error error;
        if (!eq_batch_is_due(file))
            continue;
        if (eq_rehearse_file(rehearsal, file->out, &status, &error))
            add(all, &status, USE_OUTPUT, file->out, file);
        else
            eq_batch_fail(file, error.text);
    }
}

/* Brings the claims on a file together: sources first, and then in the user's order. */
static int compare_claims(const void *left, const void *right)
{
    const claim *a = left, *b = right;
    if (a->device != b->device)
        return a->device < b->device ? -1 : 1;
    if (a->inode != b->inode)
        return a->inode < b->inode ? -1 : 1;
    if (a->use != b->use)
        return a->use < b->use ? -1 : 1;
    return a->file == b->file ? 0 : a->file < b->file ? -1 : 1;
}

/* Settles an output's claim on a file that `first` has too. Returns whether they clash. */
static bool settle(const claim *first, const claim *output)
{
    eq_batch_file *file = output->file;
    eq_error clash;
    if (first->use != USE_OUTPUT) {
        eq_error_set(&clash, "its output %s would overwrite the %s %s", file->out,
                     first->use == USE_PRESET ? "preset" : "input", first->path);
    } else if (!eq_same_file(first->file->in, file->in)) {
        bool is_alias = strcmp(first->path, file->out) != 0;
        eq_error_set(&clash, "its output %s is also that of %s%s%s", file->out, first->file->in,
                     is_alias ? ", under the name " : "", is_alias ? first->path : "");
    } else {
        free(file->out);
        file->out = NULL;
        return false;
    }
    eq_batch_fail(file, clash.text);
    return true;
}

static size_t count_clashes(claims *all)
{
    qsort(all->rows, all->count, sizeof *all->rows, compare_claims);
    size_t count = 0;
    const claim *first = all->rows;
    for (const claim *next = first + 1; next < all->rows + all->count; next++) {
        if (next->device != first->device || next->inode != first->inode)
            first = next;
        else if (next->use == USE_OUTPUT)
            count += settle(first, next);
    }
    return count;
}

static void tell(const eq_batch *batch, bool is_refused)
{
    for (const eq_batch_file *file = batch->files; file < batch->files + batch->file_count;
         file++) {
        if (is_refused && file->cause)
            eq_console_note("%s", file->cause);
        else if (!is_refused && !file->out && !file->has_failed)
            eq_warn(&eq_console_warner, "%s: given more than once; it is rendered once", file->in);
    }
}

bool eq_batch_check(eq_batch *batch, eq_error *error)
{
    size_t most = 2 * batch->file_count + batch->settings->document->provenance.count + 1;
    claims all = {.rows = calloc(most, sizeof *all.rows)};
    if (!all.rows)
        return eq_fail(error, "out of memory");
    claim_sources(&all, batch);

    eq_rehearsal rehearsal = eq_rehearsal_begin();
    bool has_folder = eq_rehearse_folder(&rehearsal, batch->folder, error);
    if (has_folder)
        claim_outputs(&all, batch, &rehearsal);
    bool is_clear = has_folder && count_clashes(&all) == 0;
    eq_rehearsal_end(&rehearsal, is_clear);
    free(all.rows);

    if (!has_folder)
        return eq_fail_at(error, "--out-dir");
    tell(batch, !is_clear);
    return is_clear || eq_fail(error, "nothing was rendered; give each output a place of its own, "
                                      "with another --out-dir or fewer files");
}
