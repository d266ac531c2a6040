#include "app/tui/state/autosave.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "app/base/hash.h"
#include "app/base/utf8.h"

/* A name is the subject's digest, the time at which the journal was begun, a process id and an
 * extension. A draft and a damaged journal have a second extension. */
#define EXTENSION ".journal"

/* The header: the checksum of all that follows it, the provenance's digest, and the subject. */
#define MAGIC "; eqlab journal "
enum {
    HEX_DIGITS = 16,
    CHECKSUM_AT = sizeof MAGIC - 1,
    FILES_AT = CHECKSUM_AT + HEX_DIGITS + 1,
    SUBJECT_AT = FILES_AT + HEX_DIGITS + 1,
    NAME_ROOM = NAME_MAX + 16,
};

typedef struct {
    char text[PATH_MAX - NAME_ROOM];
} folder_path;

typedef struct {
    char name[NAME_MAX + 1];
    double written_s;
} entry;

eq_journal_subject eq_journal_subject_of(const eq_document *document)
{
    eq_journal_subject subject;
    if (!document->path && document->shipped_name)
        snprintf(subject.text, sizeof subject.text, "the preset %s", document->shipped_name);
    else if (!document->path || !realpath(document->path, subject.text))
        snprintf(subject.text, sizeof subject.text, "%s",
                 document->path ? document->path : "the built-in preset");
    return subject;
}

static uint64_t key_of(const eq_journal_subject *subject)
{
    return eq_hash(0, subject->text, strlen(subject->text));
}

static double seconds_of(struct timespec time)
{
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static struct timespec time_of_day(void)
{
    struct timespec now = {0};
    clock_gettime(CLOCK_REALTIME, &now);
    return now;
}

static bool find_folder(folder_path *folder, eq_error *error)
{
    /* The XDG specification has a relative path ignored. */
    const char *state = getenv("XDG_STATE_HOME");
    bool has_state = state && state[0] == '/';
    const char *base = has_state ? state : getenv("HOME");
    if (!base || base[0] == '\0')
        return eq_fail(error, "neither XDG_STATE_HOME nor HOME is set");
    int length = snprintf(folder->text, sizeof folder->text, "%s%s/eqlab", base,
                          has_state ? "" : "/.local/state");
    return (size_t)length < sizeof folder->text || eq_fail(error, "its folder's path is too long");
}

/* A failure shows when a file is made there. */
static void make_folder(folder_path folder)
{
    for (char *slash = folder.text; (slash = strchr(slash + 1, '/')); *slash = '/') {
        *slash = '\0';
        mkdir(folder.text, S_IRWXU);
    }
    mkdir(folder.text, S_IRWXU);
}

/* A lock of flock's ends with its process, however that ends. */
static bool lock_orphan(const folder_path *folder, const char *name, eq_journal *journal)
{
    snprintf(journal->path, sizeof journal->path, "%s/%.*s", folder->text, NAME_MAX, name);
    journal->fd = open(journal->path, O_RDWR | O_NONBLOCK | O_NOFOLLOW | O_CLOEXEC);

    /* Between the open and the lock, a live workbench may have put a newer file in its place. */
    struct stat locked;
    struct stat named;
    if (journal->fd >= 0 && flock(journal->fd, LOCK_EX | LOCK_NB) == 0 &&
        fstat(journal->fd, &locked) == 0 && stat(journal->path, &named) == 0 &&
        locked.st_ino == named.st_ino)
        return true;
    eq_journal_release(journal);
    return false;
}

static int newest_first(const void *a, const void *b)
{
    double difference_s = ((const entry *)b)->written_s - ((const entry *)a)->written_s;
    return difference_s != 0 ? (difference_s > 0) - (difference_s < 0)
                             : strcmp(((const entry *)b)->name, ((const entry *)a)->name);
}

/* The files of ours whose names start with `prefix`, live ones too. The caller frees the list. */
static entry *list(const folder_path *folder, const char *prefix, size_t *count)
{
    entry *entries = NULL;
    *count = 0;
    DIR *files = opendir(folder->text);
    for (const struct dirent *file; files && (file = readdir(files));) {
        struct stat status;
        if (strncmp(file->d_name, prefix, strlen(prefix)) != 0 ||
            !strstr(file->d_name, EXTENSION) ||
            fstatat(dirfd(files), file->d_name, &status, 0) != 0 || !S_ISREG(status.st_mode))
            continue;
        entry *longer = realloc(entries, (*count + 1) * sizeof *entries);
        if (!longer)
            break;
        entries = longer;
        snprintf(entries[*count].name, sizeof entries->name, "%s", file->d_name);
        entries[(*count)++].written_s = seconds_of(status.st_mtim);
    }
    if (files)
        closedir(files);
    if (entries)
        qsort(entries, *count, sizeof *entries, newest_first);
    return entries;
}

static void prune(const folder_path *folder)
{
    size_t count;
    entry *entries = list(folder, "", &count);
    eq_journal old;
    for (size_t i = EQ_MOST_ORPHANS; i < count; i++)
        if (lock_orphan(folder, entries[i].name, &old))
            eq_journal_remove(&old);
    free(entries);
}

static bool write_content(int fd, const eq_journal_subject *subject, uint64_t files_digest,
                          const eq_bytes *text)
{
    char name[PATH_MAX];
    char line[PATH_MAX + 2 * HEX_DIGITS];
    eq_printable(subject->text, false, name, sizeof name);
    int length = snprintf(line, sizeof line, "%016" PRIx64 " %s\n", files_digest, name);
    uint64_t checksum = eq_hash(eq_hash(0, line, (size_t)length), text->data, text->size);
    return dprintf(fd, MAGIC "%016" PRIx64 " %s%.*s", checksum, line, (int)text->size,
                   text->data) == FILES_AT + length + (int)text->size;
}

/* Not eq_outfile, which syncs, and cannot lock a file before it has its name. Returns the locked
 * descriptor, or -1 with errno set. */
static int replace(const char *path, const eq_journal_subject *subject, uint64_t files_digest,
                   const eq_bytes *text)
{
    char draft[PATH_MAX + 8];
    snprintf(draft, sizeof draft, "%s.draft", path);
    int fd = open(draft, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR);
    if (fd < 0 || (flock(fd, LOCK_EX | LOCK_NB) == 0 &&
                   write_content(fd, subject, files_digest, text) && rename(draft, path) == 0))
        return fd;
    int cause = errno;
    unlink(draft);
    close(fd);
    errno = cause;
    return -1;
}

bool eq_journal_write(eq_journal *journal, const eq_journal_subject *subject,
                      const eq_document *document, eq_error *error)
{
    folder_path folder;
    if (!find_folder(&folder, error))
        return false;
    if (access(folder.text, F_OK) != 0)
        make_folder(folder);

    eq_journal next = *journal;
    if (next.path[0] == '\0') {
        struct timespec now = time_of_day();
        snprintf(next.path, sizeof next.path, "%s/%016" PRIx64 "-%lld.%09ld-%ld" EXTENSION,
                 folder.text, key_of(subject), (long long)now.tv_sec, now.tv_nsec, (long)getpid());
        prune(&folder);
    }

    eq_bytes text = {0};
    bool ok = eq_document_text(document, &text, error);
    if (ok) {
        next.fd = replace(next.path, subject, eq_provenance_digest(&document->provenance), &text);
        ok = next.fd >= 0 || eq_fail(error, "%s: %s", folder.text, strerror(errno));
    }
    free(text.data);
    if (ok) {
        eq_journal_release(journal);
        *journal = next;
    }
    return ok;
}

void eq_journal_release(eq_journal *journal)
{
    if (journal->path[0] != '\0' && journal->fd >= 0)
        close(journal->fd);
    journal->path[0] = '\0';
}

void eq_journal_remove(eq_journal *journal)
{
    if (journal->path[0] != '\0')
        unlink(journal->path);
    eq_journal_release(journal);
}

static bool read_orphan(eq_orphan *orphan, eq_error *error)
{
    eq_bytes bytes;
    if (!eq_read_regular_file(orphan->journal.path, &bytes, error))
        return false;
    const char *end = bytes.data + bytes.size;
    const char *line_end = bytes.size > SUBJECT_AT ? memchr(bytes.data, '\n', bytes.size) : NULL;
    if (line_end && line_end >= bytes.data + SUBJECT_AT &&
        strtoull(bytes.data + CHECKSUM_AT, NULL, 16) ==
            eq_hash(0, bytes.data + FILES_AT, bytes.size - FILES_AT)) {
        orphan->files_digest = strtoull(bytes.data + FILES_AT, NULL, 16);
        orphan->document = eq_document_parse(line_end + 1, (size_t)(end - line_end - 1), "journal",
                                             NULL, NULL, error);
    } else {
        eq_error_set(error, "its checksum is wrong");
    }
    free(bytes.data);
    return orphan->document != NULL;
}

/* What is left of it may still be worth reading by eye. */
static void set_aside(eq_journal *journal, const eq_error *cause, const eq_warner *warner)
{
    char path[PATH_MAX + 8];
    snprintf(path, sizeof path, "%s.damaged", journal->path);
    bool is_moved = rename(journal->path, path) == 0;
    eq_warn(warner, "A journal of unsaved edits is damaged: %s. It is kept as %s", cause->text,
            is_moved ? path : journal->path);
    eq_journal_release(journal);
}

bool eq_orphan_claim(const eq_journal_subject *subject, eq_orphan *orphan, const eq_warner *warner)
{
    *orphan = (eq_orphan){0};
    eq_error error;
    folder_path folder;
    char prefix[HEX_DIGITS + 1];
    snprintf(prefix, sizeof prefix, "%016" PRIx64, key_of(subject));
    size_t count = 0;
    entry *entries = find_folder(&folder, &error) ? list(&folder, prefix, &count) : NULL;
    for (size_t i = 0; i < count; i++) {
        eq_journal journal;
        if (strcmp(strrchr(entries[i].name, '.'), EXTENSION) != 0 ||
            !lock_orphan(&folder, entries[i].name, &journal))
            continue;
        if (orphan->document) {
            orphan->older_count++;
            eq_journal_release(&journal);
            continue;
        }
        orphan->journal = journal;
        orphan->age_s = seconds_of(time_of_day()) - entries[i].written_s;
        if (!read_orphan(orphan, &error))
            set_aside(&orphan->journal, &error, warner);
    }
    free(entries);
    return orphan->document != NULL;
}

void eq_orphan_close(eq_orphan *orphan)
{
    eq_journal_release(&orphan->journal);
    eq_document_free(orphan->document);
    orphan->document = NULL;
}
