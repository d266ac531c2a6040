/* Headerless Q1.31 samples, little-endian like every host of eqlab: what a firmware is fed. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "app/audio/file/marks.h"
#include "app/audio/file/part.h"
#include "app/audio/stream.h"
#include "app/base/path.h"

typedef struct {
    eq_stream stream;
    const char *name;
    FILE *file;
    bool has_begun;
} raw;

static void warn_of_header(raw *self, const void *first, size_t size, const eq_warner *warner)
{
    eq_peek head;
    eq_peek_hold(&head, size < sizeof head.held ? size : sizeof head.held);
    memcpy(head.held, first, (size_t)head.size);

    int64_t at = eq_marks_skip_tags(&head, 0);
    const char *type = eq_marks_name_header(&head, at);
    if (!type && (eq_part_is_mpeg(&head, at) || (at > 0 && eq_peek_match(&head, 0, "ID3"))))
        type = "an MP3";
    if (!type)
        return;
    eq_warn(warner, "%s: looks like %s, but is read as raw samples", self->name, type);
    self->stream.is_in_doubt = true;
}

static bool read_raw(eq_stream *stream, double *samples, size_t capacity, size_t *frames,
                     const eq_warner *warner, eq_error *error)
{
    raw *self = (raw *)stream;
    size_t frame_bytes = stream->channel_count * sizeof(int32_t);
    size_t size = fread(samples, 1, capacity * frame_bytes, self->file);
    if (ferror(self->file))
        return eq_fail(error, "cannot read: %s", strerror(errno));
    if (!self->has_begun)
        warn_of_header(self, samples, size, warner);
    self->has_begun = true;
    if (size % frame_bytes != 0) {
        eq_warn(warner, "%s: cut short; its last %zu bytes are no whole frame", self->name,
                size % frame_bytes);
        stream->was_cut = true;
    }

    /* Widened in place, so from the end. */
    *frames = size / frame_bytes;
    for (size_t i = *frames * stream->channel_count; i-- > 0;) {
        int32_t word;
        memcpy(&word, (const char *)samples + i * sizeof word, sizeof word);
        samples[i] = word * 0x1p-31;
    }
    return true;
}

static void close_raw(eq_stream *stream)
{
    raw *self = (raw *)stream;
    if (self->file && self->file != stdin)
        fclose(self->file);
    free(self);
}

eq_stream *eq_raw_open(const char *path, const char *name, uint32_t rate_hz, unsigned channel_count,
                       eq_error *error)
{
    raw *self = calloc(1, sizeof *self);
    if (!self) {
        eq_error_set(error, "out of memory");
        return NULL;
    }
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
