#include "app/format/own_output.h"

#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "app/base/hash.h"
#include "app/base/outfile.h"
#include "app/base/path.h"
#include "app/base/state_folder.h"
#include "app/format/readers_writers.h"
#include "engine/image/bank.h"

enum {
    MAX_HASHED_BYTES = 1 << 20, /* hashing a longer file would slow a render down */
    MAX_LOG_BYTES = 1 << 19,    /* about 30,000 lines */
};

/* A full log replaces the older one, and a new log is begun. */
static const char newer_log[] = "outputs", older_log[] = "outputs.old";

/* A line of the log: 16 hexadecimal digits and a newline. */
typedef struct {
    char text[18];
} fingerprint;

typedef struct {
    char text[PATH_MAX];
} log_path;

static log_path path_of(const eq_state_folder *folder, const char *log)
{
    log_path path;
    snprintf(path.text, sizeof path.text, "%s/%s", folder->text, log);
    return path;
}

static bool is_nonempty_file(const char *path, struct stat *status)
{
    return eq_output_descriptor(path) < 0 && stat(path, status) == 0 && S_ISREG(status->st_mode) &&
           status->st_size > 0;
}

/* A short file is known by its content, and a long one by its inode and times. The change time
 * shows even an edit that keeps the modification time, as tag editors can. The path counts too,
 * since an output may equal the user's file that it was made from. */
static bool take_fingerprint(const char *path, const struct stat *status, const eq_format *format,
                             fingerprint *result)
{
    char real_path[PATH_MAX];
    if (!realpath(path, real_path))
        return false;
    const char *kind = format ? format->id.name : "audio";
    uint64_t hash = eq_hash(eq_hash(0, kind, strlen(kind)), real_path, strlen(real_path) + 1);
    if (status->st_size > MAX_HASHED_BYTES) {
        hash = eq_hash_file_status(hash, status);
    } else {
        eq_error unused;
        eq_bytes bytes;
        if (!eq_read_regular_file(path, &bytes, &unused))
            return false;
        hash = eq_hash(hash, bytes.data, bytes.size);
        free(bytes.data);
    }
    snprintf(result->text, sizeof result->text, "%016" PRIx64 "\n", hash);
    return true;
}

void eq_log_output(const char *path, const eq_format *format)
{
    eq_error unused;
    eq_state_folder folder;
    struct stat status;
    fingerprint line;
    if (!is_nonempty_file(path, &status) || !eq_state_folder_find(&folder, &unused) ||
        !take_fingerprint(path, &status, format, &line))
        return;

    /* One short append needs no lock against the other processes of a batch. */
    eq_state_folder_make(folder);
    const log_path log = path_of(&folder, newer_log);
    const int fd =
        open(log.text, O_WRONLY | O_APPEND | O_CREAT | O_NONBLOCK | O_NOFOLLOW | O_CLOEXEC,
             S_IRUSR | S_IWUSR);
    if (fd < 0)
        return;
    if (eq_write_all(fd, line.text, strlen(line.text)) && stat(log.text, &status) == 0 &&
        status.st_size > MAX_LOG_BYTES)
        rename(log.text, path_of(&folder, older_log).text);
    close(fd);
}

static bool is_in_log(const eq_state_folder *folder, const char *log, const fingerprint *line)
{
    eq_error unused;
    eq_bytes lines;
    if (!eq_read_regular_file(path_of(folder, log).text, &lines, &unused))
        return false;
    const bool is_found = strstr(lines.data, line->text) != NULL;
    free(lines.data);
    return is_found;
}

static bool is_logged(const char *path, const struct stat *status, const eq_format *format)
{
    eq_error unused;
    eq_state_folder folder;
    fingerprint line;
    return eq_state_folder_find(&folder, &unused) &&
           take_fingerprint(path, status, format, &line) &&
           (is_in_log(&folder, newer_log, &line) || is_in_log(&folder, older_log, &line));
}

/* A blob's checksums vouch for it on any machine, unless more follows it, as in a dump of flash. */
static bool is_whole_blob(const char *path, const struct stat *status)
{
    eq_error unused;
    eq_bytes bytes;
    if (status->st_size > EQ_MAX_BLOB_BYTES || !eq_read_regular_file(path, &bytes, &unused))
        return false;
    eq_bank bank;
    const bool is_blob = eq_bank_open(&bank, bytes.data, bytes.size, &unused);
    const bool is_whole = is_blob && bank.blob.size == bytes.size;
    if (is_blob)
        eq_bank_close(&bank);
    free(bytes.data);
    return is_whole;
}

bool eq_would_replace_users_file(const char *path, const eq_format *format)
{
    struct stat status;
    return is_nonempty_file(path, &status) && !is_logged(path, &status, format) &&
           !(format && format->write == eq_blob_write && is_whole_blob(path, &status));
}
