/* Audio files and pipes, through libsndfile. */
#include <errno.h>
#include <fcntl.h>
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "app/audio/file/inlet.h"
#include "app/audio/file/length.h"
#include "app/audio/file/stream.h"

#define ACCEPTED "eqlab reads WAV, FLAC, AIFF, Ogg, Opus, MP3 and the other formats of libsndfile"

/* One opening of the input by libsndfile. */
typedef struct {
    SNDFILE *file;
    SF_INFO info;
    eq_inlet *inlet; /* NULL when a regular file is read directly */
} view;

typedef struct {
    eq_stream stream;
    const char *name;
    int fd;
    view whole;
    view overrun; /* of a regular file that goes on beyond the length that `whole` stops at */
    int64_t position;
    bool is_at_end;
    bool has_told_of_cut, has_told_of_nan;
} decoder;

static void close_view(view *input)
{
    if (input->file)
        sf_close(input->file);
    eq_inlet_close(input->inlet);
    *input = (view){0};
}

static bool fail_to_recognise(int fd, eq_error *error)
{
    struct stat status;
    if (fstat(fd, &status) == 0 && S_ISREG(status.st_mode) && status.st_size == 0)
        return eq_fail(error, "it is empty; " ACCEPTED);
    if (sf_error(NULL) == SF_ERR_UNRECOGNISED_FORMAT)
        return eq_fail(error, "not audio in a known format; " ACCEPTED);
    return eq_fail(error, "damaged, or in a format that is not supported; " ACCEPTED);
}

static bool open_descriptor(view *input, int fd, eq_error *error)
{
    input->file = sf_open_fd(dup(fd), SFM_READ, &input->info, SF_TRUE);
    return input->file || fail_to_recognise(fd, error);
}

static bool open_as_pipe(view *input, int fd, eq_error *error)
{
    input->inlet = eq_inlet_open(fd, error);
    return input->inlet && open_descriptor(input, eq_inlet_fd(input->inlet), error);
}

/* Reads the rest of a pipe as bare samples, if its header's length means nothing. */
static bool ignore_placeholder(view *input, eq_error *error)
{
    if (input->info.seekable || !eq_length_is_placeholder(input->file, &input->info))
        return true;
    bool is_swapped = sf_command(input->file, SFC_RAW_DATA_NEEDS_ENDSWAP, NULL, 0);
    bool host_is_little = *(const char *)&(const int){1};
    input->info.format = SF_FORMAT_RAW | (input->info.format & SF_FORMAT_SUBMASK) |
                         (host_is_little == is_swapped ? SF_ENDIAN_BIG : SF_ENDIAN_LITTLE);
    sf_close(input->file);
    return open_descriptor(input, eq_inlet_fd(input->inlet), error);
}

static bool skip_frames(view *input, int64_t count)
{
    float dropped[1024 * EQ_MAX_CHANNELS];
    for (sf_count_t done = 1; count > 0 && done > 0; count -= done)
        done = sf_readf_float(input->file, dropped, count < 1024 ? count : 1024);
    return count == 0;
}

/* libsndfile stops at a file's length even where that is a guess: a placeholder, or the estimate
 * for an MP3 without a Xing header, which can be less than half of the truth. It makes no guess
 * about a pipe, so such a file is read on as one. Returns whether the length was a guess. */
static bool read_past_guess(decoder *self)
{
    const SF_INFO *info = &self->whole.info;
    bool is_mpeg = (info->format & SF_FORMAT_TYPEMASK) == SF_FORMAT_MPEG;
    if (self->whole.inlet || !(is_mpeg || eq_length_is_placeholder(self->whole.file, info)))
        return false;

    eq_error unused;
    view *overrun = &self->overrun;
    bool is_guess = lseek(self->fd, 0, SEEK_SET) == 0 && open_as_pipe(overrun, self->fd, &unused) &&
                    ignore_placeholder(overrun, &unused) && eq_length_is_missing(&overrun->info) &&
                    overrun->info.channels == info->channels;
    if (!is_guess || self->position < info->frames || !skip_frames(overrun, self->position))
        close_view(overrun);
    return is_guess;
}

static void warn_of_cut(decoder *self, const eq_warner *warner)
{
    if (!self->has_told_of_cut)
        eq_warn(warner, "%s: cut short or damaged; the audio ends after %.2f s", self->name,
                (double)self->position / self->stream.rate_hz);
    self->has_told_of_cut = true;
}

/* Called once a read has come up short. */
static bool meet_end(decoder *self, view *input, const eq_warner *warner, eq_error *error)
{
    int fault = sf_error(input->file);
    if (fault == SF_ERR_SYSTEM)
        return eq_fail(error, "cannot read: %s", strerror(errno));
    if (input->inlet && eq_inlet_fault(input->inlet))
        return eq_fail(error, "cannot read: %s", strerror(eq_inlet_fault(input->inlet)));

    bool was_guess = input == &self->overrun || read_past_guess(self);
    self->is_at_end = input == &self->overrun || !self->overrun.file;
    if (!was_guess &&
        (fault || self->position < self->stream.frame_count || eq_length_was_cut(input->file)))
        warn_of_cut(self, warner);
    return true;
}

/* One NaN would silence a recursive filter for good, and a huge value would overflow into one. */
static void sanitise(decoder *self, double *samples, size_t frames, const eq_warner *warner)
{
    int encoding = self->whole.info.format & SF_FORMAT_SUBMASK;
    if (encoding >= SF_FORMAT_PCM_S8 && encoding <= SF_FORMAT_PCM_U8)
        return;
    size_t channels = self->stream.channel_count;
    for (size_t i = 0; i < frames * channels; i++) {
        if (fabs(samples[i]) <= FLT_MAX)
            continue;
        samples[i] = 0;
        int64_t frame = self->position + (int64_t)(i / channels);
        if (!self->has_told_of_nan)
            eq_warn(warner, "%s: NaN or infinite samples are read as 0; the first is at %.3f s",
                    self->name, (double)frame / self->stream.rate_hz);
        self->has_told_of_nan = true;
    }
}

static bool read_decoded(eq_stream *stream, double *samples, size_t capacity, size_t *frames,
                         const eq_warner *warner, eq_error *error)
{
    decoder *self = (decoder *)stream;
    for (*frames = 0; *frames < capacity && !self->is_at_end;) {
        view *input = self->overrun.file ? &self->overrun : &self->whole;
        double *block = samples + *frames * stream->channel_count;
        sf_count_t count = sf_readf_double(input->file, block, (sf_count_t)(capacity - *frames));
        if (count < 0)
            count = 0;
        sanitise(self, block, (size_t)count, warner);
        self->position += count;
        *frames += (size_t)count;
        if (*frames < capacity && !meet_end(self, input, warner, error))
            return false;
    }
    return true;
}

static bool seek_decoded(eq_stream *stream, int64_t frame, eq_error *error)
{
    decoder *self = (decoder *)stream;
    close_view(&self->overrun);
    self->is_at_end = frame == stream->frame_count;
    if (!self->is_at_end && sf_seek(self->whole.file, frame, SEEK_SET) != frame)
        return eq_fail(error, "cannot seek to %.2f s", (double)frame / stream->rate_hz);
    self->position = frame;
    return true;
}

static void close_decoder(eq_stream *stream)
{
    decoder *self = (decoder *)stream;
    close_view(&self->overrun);
    close_view(&self->whole);
    if (self->fd >= 0)
        close(self->fd);
    free(self);
}

static bool open_input(decoder *self, const char *path, eq_error *error)
{
    bool is_stdin = strcmp(path, "-") == 0;
    self->fd = is_stdin ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_NOCTTY);
    struct stat status;
    if (self->fd < 0 || fstat(self->fd, &status) != 0)
        return eq_fail(error, "cannot open: %s", strerror(errno));
    if (S_ISDIR(status.st_mode))
        return eq_fail(error, "a folder, not an audio file");
    if (isatty(self->fd))
        return eq_fail(error, "a terminal, not audio; name a file, or pipe one in");
    if (is_stdin || !S_ISREG(status.st_mode))
        return open_as_pipe(&self->whole, self->fd, error);

    /* By name, since some formats are told by their extension. */
    self->whole.file = sf_open(path, SFM_READ, &self->whole.info);
    return self->whole.file || fail_to_recognise(self->fd, error);
}

static bool start(decoder *self, const char *path, eq_origin *origin, eq_error *error)
{
    if (!open_input(self, path, error))
        return false;
    view *input = &self->whole;
    if (input->info.channels > EQ_MAX_CHANNELS)
        return eq_fail(error, "it has %d channels; up to %d are accepted", input->info.channels,
                       EQ_MAX_CHANNELS);
    eq_origin_read(origin, input->file, &input->info);
    if (input->inlet && !ignore_placeholder(input, error))
        return false;

    /* An MP3 claims to be seekable even on a pipe. */
    bool is_pipe = input->inlet && lseek(eq_inlet_fd(input->inlet), 0, SEEK_CUR) < 0;
    self->stream = (eq_stream){
        .read = read_decoded,
        .seek = input->info.seekable && !is_pipe ? seek_decoded : NULL,
        .close = close_decoder,
        .channel_count = (unsigned)input->info.channels,
        .rate_hz = (uint32_t)input->info.samplerate,
        .frame_count = eq_length_is_missing(&input->info) ? EQ_UNKNOWN_LENGTH : input->info.frames,
    };
    return true;
}

eq_stream *eq_decoder_open(const char *path, const char *name, eq_origin *origin, eq_error *error)
{
    decoder *self = calloc(1, sizeof *self);
    if (!self) {
        eq_error_set(error, "out of memory");
        return NULL;
    }
    self->name = name;
    if (start(self, path, origin, error))
        return &self->stream;
    eq_error_prefix(error, "%s", name);
    close_decoder(&self->stream);
    return NULL;
}
