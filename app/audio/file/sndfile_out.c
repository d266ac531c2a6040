#include "app/audio/file/sndfile_out.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "app/audio/file/temp_file.h"
#include "app/base/outfile.h"
#include "app/base/path.h"

enum {
    /* SoX can tell the type of a pipe only if its first read brings this much. */
    LEAD_BYTES = 256,

    RIFF_FIRST_CHUNK = 12,
    CHUNK_HEADER = 8,

    OGG_SERIAL_AT = 14,
    OGG_CHECKSUM_AT = 22,
    OGG_HEADER = 27, /* ends with the number of segments, whose sizes follow */
    OGG_POLYNOMIAL = 0x04C11DB7,
};

struct eq_sndfile_out {
    eq_outfile *file;
    const char *name;
    int format; /* libsndfile's */
    int fd;     /* the outfile's, or a temporary file's */
    bool uses_temp_file;
    bool is_streamed;       /* `fd` can only be appended to */
    bool is_redirected;     /* the stream is a regular file, as after `> out.wav` */
    bool is_header_pending; /* a streamed WAV's header is still being collected in `pending` */
    int write_errno;        /* of the first write that failed */
    sf_count_t position, length;
    size_t lead_size;
    unsigned char lead[LEAD_BYTES]; /* the start of a stream, sent in one write */
    size_t pending_size;
    unsigned char pending[1 << 18]; /* a WAV header, or an incomplete Ogg page */
};

static void put_u32(unsigned char *at, uint32_t value)
{
    for (unsigned i = 0; i < 4; i++)
        at[i] = (unsigned char)(value >> 8 * i);
}

static void put_u64(unsigned char *at, uint64_t value)
{
    put_u32(at, (uint32_t)value);
    put_u32(at + 4, (uint32_t)(value >> 32));
}

static size_t get_u32(const unsigned char *at)
{
    return at[0] | (size_t)at[1] << 8 | (size_t)at[2] << 16 | (size_t)at[3] << 24;
}

/* Fills in the sizes of a WAV or RF64 header for samples that are yet to come. In a WAV, a count
 * that is negative or too large gives the sizes that mean "read to the end". */
static void patch_wav_header(unsigned char *header, size_t size, int64_t frame_count,
                             unsigned frame_bytes)
{
    bool fits = frame_count >= 0 && frame_count <= EQ_WAV_MAX_BYTES / frame_bytes;
    uint64_t data_bytes = (uint64_t)frame_count * frame_bytes;
    uint64_t riff_bytes = size - CHUNK_HEADER + data_bytes + data_bytes % 2;
    put_u32(header + 4, fits ? (uint32_t)riff_bytes : UINT32_MAX);

    for (size_t at = RIFF_FIRST_CHUNK; at + CHUNK_HEADER <= size;) {
        unsigned char *chunk = header + at, *body = chunk + CHUNK_HEADER;
        at += CHUNK_HEADER + (get_u32(chunk + 4) + 1) / 2 * 2;
        if (memcmp(chunk, "ds64", 4) == 0) {
            put_u64(body, riff_bytes);
            put_u64(body + 8, data_bytes);
            put_u64(body + 16, (uint64_t)frame_count);
        }
        if (memcmp(chunk, "fact", 4) == 0 && fits)
            put_u32(body, (uint32_t)frame_count);
        if (memcmp(chunk, "data", 4) == 0)
            put_u32(chunk + 4, fits ? (uint32_t)data_bytes : UINT32_MAX);
    }
}

/* The size of the Ogg page that starts at `bytes`, or 0 if it is not all there yet. */
static size_t ogg_page_size(const unsigned char *bytes, size_t size)
{
    if (size < OGG_HEADER)
        return 0;
    size_t header = (size_t)OGG_HEADER + bytes[OGG_HEADER - 1];
    size_t page = header;
    for (size_t i = OGG_HEADER; i < header && i < size; i++)
        page += bytes[i];
    return page <= size ? page : 0;
}

/* Replaces the random serial number of a page, so that equal audio gives equal files. */
static void patch_ogg_page(unsigned char *page, size_t size)
{
    put_u32(page + OGG_SERIAL_AT, 1);
    put_u32(page + OGG_CHECKSUM_AT, 0);
    uint32_t crc = 0;
    for (size_t i = 0; i < size; i++) {
        crc ^= (uint32_t)page[i] << 24;
        for (int bit = 0; bit < 8; bit++)
            crc = crc << 1 ^ (crc >> 31 ? OGG_POLYNOMIAL : 0);
    }
    put_u32(page + OGG_CHECKSUM_AT, crc);
}

static void send_bytes(eq_sndfile_out *out, const void *bytes, size_t size)
{
    if (!out->write_errno && !eq_write_all(out->fd, bytes, size))
        out->write_errno = errno;
}

static void write_bytes(eq_sndfile_out *out, const unsigned char *bytes, size_t size)
{
    size_t room = out->is_streamed ? LEAD_BYTES - out->lead_size : 0;
    size_t leading = size < room ? size : room;
    memcpy(out->lead + out->lead_size, bytes, leading);
    out->lead_size += leading;
    if (room > 0 && leading == room)
        send_bytes(out, out->lead, LEAD_BYTES);
    send_bytes(out, bytes + leading, size - leading);
}

static void store_pending(eq_sndfile_out *out, size_t at, const void *bytes, size_t size)
{
    if (at + size > sizeof out->pending) {
        out->write_errno = ENOBUFS;
        return;
    }
    memcpy(out->pending + at, bytes, size);
    if (out->pending_size < at + size)
        out->pending_size = at + size;
}

static void write_ogg(eq_sndfile_out *out, const void *bytes, size_t size)
{
    store_pending(out, out->pending_size, bytes, size);
    for (size_t page; (page = ogg_page_size(out->pending, out->pending_size)) > 0;) {
        patch_ogg_page(out->pending, page);
        write_bytes(out, out->pending, page);
        out->pending_size -= page;
        memmove(out->pending, out->pending + page, out->pending_size);
    }
}

static sf_count_t on_write(const void *bytes, sf_count_t count, void *context)
{
    eq_sndfile_out *out = context;
    if (eq_is_ogg(out->format))
        write_ogg(out, bytes, (size_t)count);
    else if (out->is_header_pending || (out->is_streamed && out->position < out->length))
        store_pending(out, (size_t)out->position, bytes, (size_t)count);
    else
        write_bytes(out, bytes, (size_t)count);

    /* A write error is hidden from the encoders, since not all of them clean up after one. */
    out->position += count;
    if (out->length < out->position)
        out->length = out->position;
    return count;
}

static sf_count_t on_read(void *bytes, sf_count_t count, void *context)
{
    eq_sndfile_out *out = context;
    ssize_t done = out->is_streamed ? 0 : read(out->fd, bytes, (size_t)count);
    if (done <= 0)
        return 0;
    out->position += done;
    return done;
}

static sf_count_t on_seek(sf_count_t offset, int whence, void *context)
{
    eq_sndfile_out *out = context;
    if (whence != SEEK_SET)
        offset += whence == SEEK_END ? out->length : out->position;
    if (offset < 0 || (!out->is_streamed && lseek(out->fd, offset, SEEK_SET) < 0))
        return -1;
    return out->position = offset;
}

static sf_count_t on_tell(void *context)
{
    return ((eq_sndfile_out *)context)->position;
}

static sf_count_t on_length(void *context)
{
    return ((eq_sndfile_out *)context)->length;
}

static bool is_at_start_of_file(int fd)
{
    struct stat status;
    return fstat(fd, &status) == 0 && S_ISREG(status.st_mode) && lseek(fd, 0, SEEK_CUR) == 0 &&
           !(fcntl(fd, F_GETFL) & O_APPEND);
}

static bool choose_route(eq_sndfile_out *out, const eq_container *container, eq_error *error)
{
    out->fd = eq_outfile_fd(out->file);
    if (isatty(out->fd))
        return eq_fail(error, "%s is a terminal; name a file, or redirect the audio", out->name);

    out->format = container->format;
    if (eq_outfile_is_seekable(out->file))
        return true;
    out->is_streamed = container->pipe_mode != EQ_PIPE_VIA_TEMP_FILE;
    out->is_header_pending = container->pipe_mode == EQ_PIPE_WAV;
    out->is_redirected = out->is_header_pending && is_at_start_of_file(out->fd);
    if (out->is_streamed)
        return true;
    out->fd = eq_temp_file_open(error);
    out->uses_temp_file = out->fd >= 0;
    return out->uses_temp_file;
}

eq_sndfile_out *eq_sndfile_out_open(const char *path, const eq_container *container,
                                    eq_error *error)
{
    eq_sndfile_out *out = eq_alloc(sizeof *out, error);
    if (!out)
        return NULL;
    out->name = eq_output_name(path);
    out->file = eq_outfile_open(path, error);
    if (out->file && choose_route(out, container, error))
        return out;
    eq_sndfile_out_discard(out);
    return NULL;
}

SNDFILE *eq_sndfile_out_attach(eq_sndfile_out *out, SF_INFO *info)
{
    SF_VIRTUAL_IO callbacks = {on_length, on_seek, on_read, on_write, on_tell};
    return sf_open_virtual(&callbacks, SFM_WRITE, info, out);
}

void eq_sndfile_out_send_header(eq_sndfile_out *out, int64_t frame_count, unsigned frame_bytes)
{
    if (!out->is_header_pending)
        return;
    out->is_header_pending = false;
    /* An earlier draft of the header may have been longer. */
    out->length = out->position;
    out->pending_size = (size_t)out->position;
    patch_wav_header(out->pending, out->pending_size, frame_count, frame_bytes);
    write_bytes(out, out->pending, out->pending_size);
}

static bool fail_to_write(const eq_sndfile_out *out, int write_errno, eq_error *error)
{
    return eq_fail(error, "%s: cannot write: %s", out->name, strerror(write_errno));
}

bool eq_sndfile_out_check(const eq_sndfile_out *out, eq_error *error)
{
    if (!out->write_errno)
        return true;
    return out->uses_temp_file ? eq_temp_file_fail(out->write_errno, error)
                               : fail_to_write(out, out->write_errno, error);
}

bool eq_sndfile_out_can_rewrite_header(const eq_sndfile_out *out)
{
    return !out->is_streamed || out->is_redirected;
}

int eq_sndfile_out_readable_fd(const eq_sndfile_out *out)
{
    return out->is_streamed ? -1 : out->fd;
}

/* Does nothing if something else has written to the file too, as warnings do after `2>&1`. */
static bool rewrite_header(const eq_sndfile_out *out)
{
    if (!out->is_redirected || lseek(out->fd, 0, SEEK_CUR) != out->length)
        return true;
    return pwrite(out->fd, out->pending, out->pending_size, 0) >= 0;
}

/* The text that starts a MAT5 file holds the time of day, but equal audio must give equal files. */
static bool remove_date(const eq_sndfile_out *out)
{
    static const char text[116] = "MATLAB 5.0 MAT-file, written by eqlab";
    return out->format != SF_FORMAT_MAT5 || pwrite(out->fd, text, sizeof text, 0) >= 0;
}

static bool finish(eq_sndfile_out *out)
{
    if (!remove_date(out))
        return false;
    if (!out->uses_temp_file)
        return rewrite_header(out);
    return lseek(out->fd, 0, SEEK_SET) == 0 &&
           eq_copy_bytes(out->fd, eq_outfile_fd(out->file), SIZE_MAX);
}

bool eq_sndfile_out_commit(eq_sndfile_out *out, eq_error *error)
{
    if (out->lead_size < LEAD_BYTES)
        send_bytes(out, out->lead, out->lead_size);
    bool ok = eq_sndfile_out_check(out, error) && (finish(out) || fail_to_write(out, errno, error));
    if (ok) {
        ok = eq_outfile_commit(out->file, error);
        out->file = NULL;
    }
    eq_sndfile_out_discard(out);
    return ok;
}

void eq_sndfile_out_discard(eq_sndfile_out *out)
{
    if (!out)
        return;
    if (out->uses_temp_file)
        close(out->fd);
    eq_outfile_discard(out->file);
    free(out);
}
