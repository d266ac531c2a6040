/* Audio files and pipes, through libsndfile. */
#include <errno.h>
#include <fcntl.h>
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "app/audio/file/length.h"
#include "app/audio/file/samples.h"
#include "app/audio/file/survey.h"
#include "app/audio/file/transfer.h"
#include "app/audio/file/view.h"
#include "app/audio/stream.h"
#include "app/base/path.h"

typedef struct {
    eq_stream stream;
    const char *name;
    int fd;
    eq_inlet *inlet; /* NULL when a regular file is read directly */
    eq_survey survey;
    size_t part_index;
    eq_view whole;    /* of the file, or of that part if the survey has any */
    eq_view overrun;  /* of a regular file that goes on beyond the length that `whole` stops at */
    int64_t position; /* in `whole` */
    int64_t earlier_frames; /* in the parts before it */
    bool is_at_end;
    bool has_told_of_nan, has_told_of_stale, has_sought_more;
    eq_transfer transfer;
} decoder;

static double position_s(const decoder *self)
{
    return (double)(self->earlier_frames + self->position) / self->stream.rate_hz;
}

static int input_fd(const decoder *self)
{
    return self->inlet ? eq_inlet_fd(self->inlet) : self->fd;
}

/* After a failure `whole` has no file, and only a seek can go on. */
static bool open_part(decoder *self, size_t index, eq_error *error)
{
    eq_view_close(&self->overrun);
    eq_view_close(&self->whole);
    self->part_index = index;
    self->position = 0;
    self->is_at_end = true;
    if (!eq_view_open_part(&self->whole, input_fd(self), &self->survey.parts[index].part, error))
        return false;
    const bool is_first = self->stream.channel_count == 0;
    if (!is_first && self->whole.info.channels != (int)self->stream.channel_count) {
        eq_view_close(&self->whole);
        return eq_fail(error, "it has changed while it was read");
    }
    self->is_at_end = false;
    return true;
}

static bool skip_frames(eq_view *input, int64_t count)
{
    float dropped[1024 * EQ_MAX_CHANNELS];
    for (sf_count_t done = 1; count > 0 && done > 0; count -= done)
        done = sf_readf_float(input->file, dropped, count < 1024 ? count : 1024);
    return count == 0;
}

/* Returns whether the file's length was a guess. If that has stopped it, `overrun` takes over. */
static bool read_past_guess(decoder *self)
{
    if (!eq_view_may_overrun(&self->whole))
        return false;
    bool is_guess = eq_view_open_unbounded(&self->overrun, &self->whole);
    if (!is_guess || self->position < self->whole.info.frames ||
        !skip_frames(&self->overrun, self->position))
        eq_view_close(&self->overrun);
    return is_guess;
}

static void warn_of_cut(decoder *self, const eq_warner *warner)
{
    if (!self->stream.was_cut)
        eq_warn(warner, "%s: cut short or damaged; the audio ends after %.2f s", self->name,
                position_s(self));
    self->stream.was_cut = true;
}

static void warn_of_stale_length(decoder *self, const eq_warner *warner)
{
    if (!self->whole.part.is_stale || self->has_told_of_stale)
        return;
    eq_warn(warner, "%s: its header states too short a length; read on to the end, at %.2f s",
            self->name, position_s(self));
    self->has_told_of_stale = self->stream.is_in_doubt = true;
}

static void warn_of_more(decoder *self, const eq_warner *warner)
{
    if (self->has_sought_more)
        return;
    self->has_sought_more = true;
    const char *cure = "if that is audio, save it as a file, and give that file's name";
    if (self->survey.goes_on)
        cure = "if that is audio, take joined files one by one, or mend a WAV that states too "
               "short a length with ffmpeg -ignore_length 1";
    else if (!self->inlet || !eq_inlet_goes_on(self->inlet))
        return;
    eq_warn(warner, "%s: it goes on beyond the %.2f s that were read; %s", self->name,
            position_s(self), cure);
    self->stream.is_in_doubt = true;
}

static bool leave_part(decoder *self, const eq_warner *warner, eq_error *error)
{
    warn_of_stale_length(self, warner);
    if (self->part_index + 1 < self->survey.count) {
        self->earlier_frames += self->position;
        return open_part(self, self->part_index + 1, error);
    }
    warn_of_more(self, warner);
    self->is_at_end = true;
    return true;
}

/* Negative if the length is missing. */
static int64_t frames_left(const decoder *self, const eq_view *input)
{
    return eq_length_is_missing(&input->info) ? -1 : input->info.frames - self->position;
}

/* Called once a read has come up short. */
static bool meet_end(decoder *self, eq_view *input, const eq_warner *warner, eq_error *error)
{
    int fault = sf_error(input->file);
    if (fault == SF_ERR_SYSTEM)
        return eq_fail(error, "cannot read: %s", strerror(errno));
    const eq_inlet *inlet = input->inlet ? input->inlet : self->inlet;
    if (inlet && eq_inlet_fault(inlet))
        return eq_fail(error, "cannot read: %s", strerror(eq_inlet_fault(inlet)));

    bool was_guess = input == &self->overrun || read_past_guess(self);
    if (!was_guess && (fault || frames_left(self, input) > 0 ||
                       eq_length_was_cut(input->file, &input->info, input->fd)))
        warn_of_cut(self, warner);
    bool has_taken_over = input != &self->overrun && self->overrun.file;
    return has_taken_over || leave_part(self, warner, error);
}

/* One NaN would silence a recursive filter for good, and a huge value would overflow into one. */
static void sanitise(decoder *self, double *samples, size_t frames, const eq_warner *warner)
{
    int encoding = self->whole.info.format & SF_FORMAT_SUBMASK;
    if (encoding >= SF_FORMAT_PCM_S8 && encoding <= SF_FORMAT_PCM_U8)
        return;
    size_t channels = self->stream.channel_count;
    if (self->transfer.loops->count_outside(samples, frames * channels, -FLT_MAX, FLT_MAX) == 0)
        return;
    for (size_t i = 0; i < frames * channels; i++) {
        if (fabs(samples[i]) <= FLT_MAX)
            continue;
        samples[i] = 0;
        int64_t frame = self->earlier_frames + self->position + (int64_t)(i / channels);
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
        eq_view *input = self->overrun.file ? &self->overrun : &self->whole;
        double *block = samples + *frames * stream->channel_count;
        /* Asked for more, libsndfile would swallow what follows the samples in a pipe. */
        int64_t left = frames_left(self, input);
        size_t room = capacity - *frames;
        size_t count = eq_transfer_read(&self->transfer, input->file, &input->info, block,
                                        left >= 0 && (uint64_t)left < room ? (size_t)left : room);
        sanitise(self, block, count, warner);
        self->position += (int64_t)count;
        *frames += count;
        if (*frames < capacity && !meet_end(self, input, warner, error))
            return false;
    }
    return true;
}

/* Opens the part that holds `frame`. One of unknown length holds all that lie beyond its start. */
static bool seek_part(decoder *self, int64_t frame, eq_error *error)
{
    size_t index = 0;
    for (self->earlier_frames = 0; index + 1 < self->survey.count; index++) {
        int64_t count = self->survey.parts[index].frame_count;
        if (count == EQ_UNKNOWN_LENGTH || frame < self->earlier_frames + count)
            break;
        self->earlier_frames += count;
    }
    return (index == self->part_index && self->whole.file) || open_part(self, index, error);
}

static bool seek_decoded(eq_stream *stream, int64_t frame, eq_error *error)
{
    decoder *self = (decoder *)stream;
    eq_view_close(&self->overrun);
    if (!seek_part(self, frame, error))
        return false;
    int64_t position = frame - self->earlier_frames;
    self->is_at_end = frame == stream->frame_count;
    if (!self->is_at_end && sf_seek(self->whole.file, position, SEEK_SET) != position)
        return eq_fail(error, "cannot seek to %.2f s", (double)frame / stream->rate_hz);
    self->position = position;
    return true;
}

static void close_decoder(eq_stream *stream)
{
    decoder *self = (decoder *)stream;
    eq_view_close(&self->overrun);
    eq_view_close(&self->whole);
    eq_survey_free(&self->survey);
    eq_inlet_close(self->inlet);
    if (self->fd >= 0)
        close(self->fd);
    free(self);
}

static bool open_input(decoder *self, const char *path, eq_error *error)
{
    bool is_stdin = eq_is_dash(path);
    self->fd = is_stdin ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_NOCTTY);
    struct stat status;
    if (self->fd < 0 || fstat(self->fd, &status) != 0)
        return eq_fail(error, "cannot open: %s", strerror(errno));
    if (S_ISDIR(status.st_mode))
        return eq_fail(error, "a folder, not an audio file");
    if (isatty(self->fd))
        return eq_fail(error, "a terminal, not audio; name a file, or pipe one in");
    if ((is_stdin || !S_ISREG(status.st_mode)) && !(self->inlet = eq_inlet_open(self->fd, error)))
        return false;

    if (!eq_survey_file(&self->survey, input_fd(self), error))
        return false;
    if (self->survey.count > 0)
        return open_part(self, 0, error);
    if (self->inlet)
        return eq_view_open_fd(&self->whole, input_fd(self), error);
    return eq_view_open_file(&self->whole, path, self->fd, error);
}

static bool start(decoder *self, const char *path, eq_metadata *origin, eq_error *error)
{
    if (!open_input(self, path, error))
        return false;
    eq_view *input = &self->whole;
    if (input->info.channels > EQ_MAX_CHANNELS)
        return eq_fail(error, "it has %d channels; up to %d are accepted", input->info.channels,
                       EQ_MAX_CHANNELS);
    if (eq_length_would_be_made_up(input->file, &input->info))
        return eq_fail(error, "cut short or damaged; a MIDI sample dump is read only when whole");
    eq_metadata_read(origin, input->file, &input->info);
    if (!eq_view_ignore_placeholder(input, error))
        return false;

    self->stream = (eq_stream){
        .read = read_decoded,
        .seek = input->info.seekable ? seek_decoded : NULL,
        .close = close_decoder,
        .channel_count = (unsigned)input->info.channels,
        .rate_hz = (uint32_t)input->info.samplerate,
        .frame_count = eq_length_is_missing(&input->info) ? EQ_UNKNOWN_LENGTH : input->info.frames,
        .may_overrun = eq_view_may_overrun(input),
    };
    if (self->survey.count > 0)
        self->stream.frame_count = self->survey.frame_count;
    return true;
}

eq_stream *eq_decoder_open(const char *path, const char *name, eq_metadata *origin, eq_error *error)
{
    decoder *self = calloc(1, sizeof *self);
    if (!self) {
        eq_error_set(error, "out of memory");
        return NULL;
    }
    self->name = name;
    self->transfer.loops = eq_sample_loops_at(eq_simd_in_use());
    if (start(self, path, origin, error))
        return &self->stream;
    eq_error_prefix(error, "%s", name);
    close_decoder(&self->stream);
    return NULL;
}
