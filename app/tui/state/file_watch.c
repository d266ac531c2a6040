#include "app/tui/state/file_watch.h"

#include <sys/stat.h>

#include "app/base/hash.h"
#include "app/tui/base/path.h"

#define POLL_PERIOD_S 0.1

/* A second write within one tick of the file system's clock leaves the stamp as it was. So the
 * content is compared until the coarsest tick, FAT's 2 s, has passed. */
#define MAX_CLOCK_TICK_S 2.5

enum {
    MAX_UNSTABLE_POLLS = 4 /* after which a file that keeps changing is read anyway */
};

void eq_file_watch_start(eq_file_watch *watch, const eq_document *document)
{
    eq_file_watch_free(watch);
    struct stat status;
    if (document->path && (stat(document->path, &status) != 0 || S_ISREG(status.st_mode)))
        eq_provenance_copy_files(&watch->seen, &document->provenance, &watch->alert);
}

void eq_file_watch_free(eq_file_watch *watch)
{
    eq_provenance_clear(&watch->seen);
    *watch = (eq_file_watch){0};
}

static uint64_t stamp_of(const eq_provenance *provenance)
{
    uint64_t stamp = 0;
    for (size_t i = 0; i < provenance->count; i++) {
        struct stat s;
        if (stat(provenance->files[i].path, &s) != 0)
            s = (struct stat){0};
        stamp = eq_hash_file_status(eq_hash(stamp, &s.st_dev, sizeof s.st_dev), &s);
    }
    return stamp;
}

bool eq_file_watch_poll(eq_file_watch *watch, double now_s)
{
    if (now_s < watch->next_poll_s)
        return false;
    watch->next_poll_s = now_s + POLL_PERIOD_S;

    uint64_t stamp = stamp_of(&watch->seen);
    if (stamp != watch->stamp) {
        watch->stamp = stamp;
        watch->compares_content = true;
        watch->compare_until_s = now_s + MAX_CLOCK_TICK_S;
        if (++watch->unstable_polls < MAX_UNSTABLE_POLLS)
            return false;
    }
    watch->unstable_polls = 0;
    if (!watch->compares_content)
        return false;
    watch->compares_content = now_s < watch->compare_until_s;
    return eq_provenance_has_changed(&watch->seen);
}

eq_document *eq_file_watch_reread(eq_file_watch *watch, const eq_document *document,
                                  const eq_warner *warner, eq_error *error)
{
    return eq_document_reread(document, &watch->seen, warner, error);
}

bool eq_file_watch_differs(const eq_file_watch *watch, const eq_document *document)
{
    return eq_provenance_digest(&watch->seen) != eq_provenance_digest(&document->provenance);
}

void eq_file_watch_alert(eq_file_watch *watch, const eq_document *document, eq_error *fault)
{
    watch->alert.text[0] = '\0';
    if (fault) {
        eq_strip_folder(fault->text, document->path);
        eq_error_set(&watch->alert, "%s. The sound is unchanged", fault->text);
    } else if (eq_file_watch_differs(watch, document)) {
        eq_error_set(&watch->alert, "%s has changed on disk; :reload replaces your edits with it",
                     eq_file_name(document->path));
    }
}
