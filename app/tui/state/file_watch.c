#include "app/tui/state/file_watch.h"

#include <sys/stat.h>

#include "app/base/hash.h"

#define LOOK_PERIOD_S 0.1

/* A second write within one tick of the file system's clock leaves the stamp as it was. So the
 * content is compared until the coarsest tick, FAT's 2 s, has passed. */
#define DOUBT_S 2.5

enum {
    MOST_RESTLESS_LOOKS = 4 /* after which a file that never comes to rest is read anyway */
};

static uint64_t stamp_of(const eq_provenance *provenance)
{
    uint64_t stamp = 0;
    for (size_t i = 0; i < provenance->count; i++) {
        struct stat s;
        if (stat(provenance->files[i].path, &s) != 0)
            s = (struct stat){0};
        const uint64_t parts[] = {s.st_dev,
                                  s.st_ino,
                                  (uint64_t)s.st_size,
                                  (uint64_t)s.st_mtim.tv_sec,
                                  (uint64_t)s.st_mtim.tv_nsec,
                                  (uint64_t)s.st_ctim.tv_sec,
                                  (uint64_t)s.st_ctim.tv_nsec};
        stamp = eq_hash(stamp, parts, sizeof parts);
    }
    return stamp;
}

bool eq_watch_poll(eq_watch *watch, double now_s)
{
    if (now_s < watch->next_look_s)
        return false;
    watch->next_look_s = now_s + LOOK_PERIOD_S;

    uint64_t stamp = stamp_of(&watch->seen);
    if (stamp != watch->stamp) {
        watch->stamp = stamp;
        watch->is_in_doubt = true;
        watch->doubt_ends_s = now_s + DOUBT_S;
        if (++watch->restless_count < MOST_RESTLESS_LOOKS)
            return false;
    }
    watch->restless_count = 0;
    if (!watch->is_in_doubt)
        return false;
    watch->is_in_doubt = now_s < watch->doubt_ends_s;
    return eq_provenance_has_changed(&watch->seen);
}
