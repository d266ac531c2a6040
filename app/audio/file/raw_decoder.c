/* The stream of headerless Q1.31 samples, which is what a firmware is fed. They are little-endian,
 * like every host of eqlab. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "app/audio/file/scan/find_audio_end.h"
#include "app/audio/source_backend.h"
#include "app/base/path.h"

typedef struct {
    eq_stream stream;
    const char *name;
    FILE *file;
    bool has_begun;
} raw_decoder;

static bool read_raw(eq_stream *stream, double *samples, size_t capacity, size_t *frames,
                     const eq_warner *warner, eq_error *error)
{
    raw_decoder *self = (raw_decoder *)stream;
    size_t frame_bytes = stream->channel_count * sizeof(int32_t);
    size_t size = fread(samples, 1, capacity * frame_bytes, self->file);
    if (ferror(self->file))
        return eq_fail(error, "cannot read: %s", strerror(errno));
    const char *type = self->has_begun ? NULL : eq_scan_file_type(samples, size);
    if (type) {
        eq_warn(warner, "%s: looks like %s, but is read as raw samples", self->name, type);
        stream->may_be_misread = true;
    }
    self->has_begun = true;
    if (size % frame_bytes != 0) {
        eq_warn(warner, "%s: cut short; its last %zu bytes do not make a whole frame", self->name,
                size % frame_bytes);
        stream->is_truncated = true;
    }

    /* The samples are widened to doubles in place, so the last goes first. */
    *frames = size / frame_bytes;
    for (size_t i = *frames * stream->channel_count; i-- > 0;) {
        int32_t sample;
        memcpy(&sample, (const char *)samples + i * sizeof sample, sizeof sample);
        samples[i] = sample * 0x1p-31;
    }
    return true;
}

static void close_raw(eq_stream *stream)
{
    raw_decoder *self = (raw_decoder *)stream;
    if (self->file && self->file != stdin)
        fclose(self->file);
    free(self);
}

eq_stream *eq_raw_open(const char *path, const char *name, uint32_t rate_hz, unsigned channel_count,
                       eq_error *error)
{
    raw_decoder *self = eq_alloc(sizeof *self, error);
    if (!self)
        return NULL;
    self->name = name;
    self->file = eq_is_dash(path) ? stdin : fopen(path, "rb");

    struct stat status;
    if (!self->file || fstat(fileno(self->file), &status) != 0 || isatty(fileno(self->file))) {
        eq_error_set(error, "%s: cannot open: %s", name,
                     self->file ? "a terminal, not audio" : strerror(errno));
        close_raw(&self->stream);
        return NULL;
    }
    int64_t frame_bytes = (int64_t)(channel_count * sizeof(int32_t));
    self->stream = (eq_stream){
        .read = read_raw,
        .close = close_raw,
        .channel_count = channel_count,
        .rate_hz = rate_hz,
        .frame_count = S_ISREG(status.st_mode) && self->file != stdin ? status.st_size / frame_bytes
                                                                      : EQ_UNKNOWN_LENGTH,
    };
    return &self->stream;
}
