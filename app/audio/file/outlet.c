#include "app/audio/file/outlet.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "app/audio/file/patch.h"
#include "app/audio/file/spool.h"
#include "app/base/outfile.h"
#include "app/base/path.h"

enum {
    /* SoX can tell the type of a pipe only if its first read brings this much. */
    LEAD_BYTES = 256
};

struct eq_outlet {
    eq_outfile *file;
    const char *name;
    int format; /* libsndfile's */
    int fd;     /* the outfile's, or a spool's */
    bool is_spooled;
    bool is_streamed;  /* `fd` only takes bytes at its end */
    bool is_mendable;  /* it is a file all the same, as after `> out.wav` */
    bool holds_header; /* of a streamed WAV, which is gathered in `held` until it is complete */
    int fault;         /* the errno of the first write that failed */
    sf_count_t position, length;
    size_t lead_size;
    unsigned char lead[LEAD_BYTES]; /* the start of a stream, which goes out once it is full */
    size_t held_size;
    unsigned char held[1 << 18]; /* that header, or the Ogg page under way */
};

static void send_bytes(eq_outlet *outlet, const void *bytes, size_t size)
{
    if (!outlet->fault && !eq_write_all(outlet->fd, bytes, size))
        outlet->fault = errno;
}

static void put(eq_outlet *outlet, const unsigned char *bytes, size_t size)
{
    size_t room = outlet->is_streamed ? LEAD_BYTES - outlet->lead_size : 0;
    size_t leading = size < room ? size : room;
    memcpy(outlet->lead + outlet->lead_size, bytes, leading);
    outlet->lead_size += leading;
    if (room > 0 && leading == room)
        send_bytes(outlet, outlet->lead, LEAD_BYTES);
    send_bytes(outlet, bytes + leading, size - leading);
}

static void hold(eq_outlet *outlet, size_t at, const void *bytes, size_t size)
{
    if (at + size > sizeof outlet->held) {
        outlet->fault = ENOBUFS;
        return;
    }
    memcpy(outlet->held + at, bytes, size);
    if (outlet->held_size < at + size)
        outlet->held_size = at + size;
}

static void put_ogg(eq_outlet *outlet, const void *bytes, size_t size)
{
    hold(outlet, outlet->held_size, bytes, size);
    for (size_t page; (page = eq_ogg_page_size(outlet->held, outlet->held_size)) > 0;) {
        eq_patch_ogg_page(outlet->held, page);
        put(outlet, outlet->held, page);
        outlet->held_size -= page;
        memmove(outlet->held, outlet->held + page, outlet->held_size);
    }
}

static sf_count_t on_write(const void *bytes, sf_count_t count, void *context)
{
    eq_outlet *outlet = context;
    if (eq_is_ogg(outlet->format))
        put_ogg(outlet, bytes, (size_t)count);
    else if (outlet->holds_header || (outlet->is_streamed && outlet->position < outlet->length))
        hold(outlet, (size_t)outlet->position, bytes, (size_t)count);
    else
        put(outlet, bytes, (size_t)count);

    /* A fault is kept from the encoders, which do not all clean up after one. */
    outlet->position += count;
    if (outlet->length < outlet->position)
        outlet->length = outlet->position;
    return count;
}

static sf_count_t on_read(void *bytes, sf_count_t count, void *context)
{
    eq_outlet *outlet = context;
    ssize_t done = outlet->is_streamed ? 0 : read(outlet->fd, bytes, (size_t)count);
    if (done <= 0)
        return 0;
    outlet->position += done;
    return done;
}

static sf_count_t on_seek(sf_count_t offset, int whence, void *context)
{
    eq_outlet *outlet = context;
    if (whence != SEEK_SET)
        offset += whence == SEEK_END ? outlet->length : outlet->position;
    if (offset < 0 || (!outlet->is_streamed && lseek(outlet->fd, offset, SEEK_SET) < 0))
        return -1;
    return outlet->position = offset;
}

static sf_count_t on_tell(void *context)
{
    return ((eq_outlet *)context)->position;
}

static sf_count_t on_length(void *context)
{
    return ((eq_outlet *)context)->length;
}

static bool is_at_start_of_file(int fd)
{
    struct stat status;
    return fstat(fd, &status) == 0 && S_ISREG(status.st_mode) && lseek(fd, 0, SEEK_CUR) == 0 &&
           !(fcntl(fd, F_GETFL) & O_APPEND);
}

static bool connect_outlet(eq_outlet *outlet, const eq_container *container, eq_error *error)
{
    outlet->fd = eq_outfile_fd(outlet->file);
    if (isatty(outlet->fd))
        return eq_fail(error, "%s is a terminal; name a file, or redirect the audio", outlet->name);

    outlet->format = container->format;
    if (eq_outfile_is_seekable(outlet->file))
        return true;
    outlet->is_streamed = container->piping != EQ_PIPING_SPOOLED;
    outlet->holds_header = container->piping == EQ_PIPING_WAV;
    outlet->is_mendable = outlet->holds_header && is_at_start_of_file(outlet->fd);
    if (outlet->is_streamed)
        return true;
    outlet->fd = eq_spool_open(error);
    outlet->is_spooled = outlet->fd >= 0;
    return outlet->is_spooled;
}

eq_outlet *eq_outlet_open(const char *path, const eq_container *container, eq_error *error)
{
    eq_outlet *outlet = calloc(1, sizeof *outlet);
    if (!outlet) {
        eq_error_set(error, "out of memory");
        return NULL;
    }
    outlet->name = eq_output_name(path);
    outlet->file = eq_outfile_open(path, error);
    if (outlet->file && connect_outlet(outlet, container, error))
        return outlet;
    eq_outlet_discard(outlet);
    return NULL;
}

const char *eq_outlet_name(const eq_outlet *outlet)
{
    return outlet->name;
}

SNDFILE *eq_outlet_attach(eq_outlet *outlet, SF_INFO *info)
{
    SF_VIRTUAL_IO calls = {on_length, on_seek, on_read, on_write, on_tell};
    return sf_open_virtual(&calls, SFM_WRITE, info, outlet);
}

void eq_outlet_start(eq_outlet *outlet, int64_t frame_count, unsigned frame_bytes)
{
    if (!outlet->holds_header)
        return;
    outlet->holds_header = false;
    /* An earlier draft of the header may have been longer. */
    outlet->length = outlet->position;
    outlet->held_size = (size_t)outlet->position;
    eq_patch_wav_header(outlet->held, outlet->held_size, frame_count, frame_bytes);
    put(outlet, outlet->held, outlet->held_size);
}

static bool fail_to_write(const eq_outlet *outlet, int fault, eq_error *error)
{
    return eq_fail(error, "%s: cannot write: %s", outlet->name, strerror(fault));
}

bool eq_outlet_check(const eq_outlet *outlet, eq_error *error)
{
    if (!outlet->fault)
        return true;
    return outlet->is_spooled ? eq_spool_fail(outlet->fault, error)
                              : fail_to_write(outlet, outlet->fault, error);
}

bool eq_outlet_can_mend_header(const eq_outlet *outlet)
{
    return !outlet->is_streamed || outlet->is_mendable;
}

int eq_outlet_readable_fd(const eq_outlet *outlet)
{
    return outlet->is_streamed ? -1 : outlet->fd;
}

/* Not if someone else has written to the file too, as warnings do after `2>&1`. */
static bool mend_header(const eq_outlet *outlet)
{
    if (!outlet->is_mendable || lseek(outlet->fd, 0, SEEK_CUR) != outlet->length)
        return true;
    return pwrite(outlet->fd, outlet->held, outlet->held_size, 0) >= 0;
}

/* The text that starts a MAT5 file tells the time of day. */
static bool remove_date(const eq_outlet *outlet)
{
    static const char text[116] = "MATLAB 5.0 MAT-file, written by eqlab";
    return outlet->format != SF_FORMAT_MAT5 || pwrite(outlet->fd, text, sizeof text, 0) >= 0;
}

static bool deliver(eq_outlet *outlet)
{
    if (!remove_date(outlet))
        return false;
    if (!outlet->is_spooled)
        return mend_header(outlet);
    return lseek(outlet->fd, 0, SEEK_SET) == 0 &&
           eq_copy_bytes(outlet->fd, eq_outfile_fd(outlet->file), SIZE_MAX);
}

bool eq_outlet_commit(eq_outlet *outlet, eq_error *error)
{
    if (outlet->lead_size < LEAD_BYTES)
        send_bytes(outlet, outlet->lead, outlet->lead_size);
    bool ok =
        eq_outlet_check(outlet, error) && (deliver(outlet) || fail_to_write(outlet, errno, error));
    if (ok) {
        ok = eq_outfile_commit(outlet->file, error);
        outlet->file = NULL;
    }
    eq_outlet_discard(outlet);
    return ok;
}

void eq_outlet_discard(eq_outlet *outlet)
{
    if (!outlet)
        return;
    if (outlet->is_spooled)
        close(outlet->fd);
    eq_outfile_discard(outlet->file);
    free(outlet);
}
