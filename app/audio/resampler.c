/* The stream that converts the sample rate of another stream, by libsoxr: linear phase, no delay,
 * and the same duration out as in. */
#include <math.h>
#include <soxr.h>
#include <stdlib.h>

#include "app/audio/source_backend.h"

enum {
    INPUT_FRAMES = 1024,
    /* Beyond these rates the header is surely damaged, and libsoxr's buffers grow very large. */
    MIN_INPUT_RATE_HZ = 1000,
    MAX_INPUT_RATE_HZ = 8 * EQ_MAX_RATE_HZ,
};

typedef struct {
    eq_stream stream;
    eq_stream *input;
    soxr_t converter;
    size_t buffered, used; /* frames of `buffer` */
    bool input_has_ended;
    double buffer[INPUT_FRAMES * EQ_MAX_CHANNELS];
} resampler;

static int64_t convert_frames(int64_t frames, const eq_stream *from, const eq_stream *to)
{
    return llround((double)frames * to->rate_hz / from->rate_hz);
}

static bool restart(resampler *self, eq_error *error)
{
    soxr_io_spec_t io = soxr_io_spec(SOXR_FLOAT64_I, SOXR_FLOAT64_I);
    soxr_quality_spec_t quality =
        soxr_quality_spec(SOXR_VHQ, SOXR_DOUBLE_PRECISION | SOXR_HI_PREC_CLOCK);
    soxr_runtime_spec_t one_thread = soxr_runtime_spec(1);
    soxr_error_t failure;
    soxr_t converter =
        soxr_create(self->input->rate_hz, self->stream.rate_hz, self->stream.channel_count,
                    &failure, &io, &quality, &one_thread);
    if (!converter)
        return eq_fail(error, "cannot resample: %s", soxr_strerror(failure));

    soxr_delete(self->converter);
    self->converter = converter;
    self->buffered = self->used = 0;
    self->input_has_ended = false;
    return true;
}

static bool refill(resampler *self, const eq_warner *warner, eq_error *error)
{
    if (self->used < self->buffered || self->input_has_ended)
        return true;
    self->buffered = self->used = 0;
    if (!self->input->read(self->input, self->buffer, INPUT_FRAMES, &self->buffered, warner, error))
        return false;
    self->input_has_ended = self->buffered == 0;
    return true;
}

static bool read_resampled(eq_stream *stream, double *samples, size_t capacity, size_t *frames,
                           const eq_warner *warner, eq_error *error)
{
    resampler *self = (resampler *)stream;
    size_t channels = stream->channel_count;
    for (*frames = 0; *frames < capacity;) {
        if (!refill(self, warner, error))
            return false;

        /* No input at all tells the converter to drain. */
        const double *in = self->input_has_ended ? NULL : self->buffer + self->used * channels;
        size_t taken, made;
        soxr_error_t failure =
            soxr_process(self->converter, in, self->buffered - self->used, &taken,
                         samples + *frames * channels, capacity - *frames, &made);
        if (failure)
            return eq_fail(error, "cannot resample: %s", failure);
        self->used += taken;
        *frames += made;
        if (!in && made == 0)
            break;
    }
    return true;
}

static bool seek_resampled(eq_stream *stream, int64_t frame, eq_error *error)
{
    resampler *self = (resampler *)stream;
    eq_stream *input = self->input;
    int64_t input_frame =
        frame == stream->frame_count ? input->frame_count : convert_frames(frame, stream, input);
    return input->seek(input, input_frame, error) && restart(self, error);
}

static void close_resampler(eq_stream *stream)
{
    soxr_delete(((resampler *)stream)->converter);
    free(stream);
}

eq_stream *eq_resampler_open(eq_stream *input, uint32_t rate_hz, eq_error *error)
{
    if (input->rate_hz < MIN_INPUT_RATE_HZ || input->rate_hz > MAX_INPUT_RATE_HZ) {
        eq_error_set(error, "its rate is %u Hz; audio from %d to %d Hz can be resampled",
                     input->rate_hz, MIN_INPUT_RATE_HZ, MAX_INPUT_RATE_HZ);
        return NULL;
    }
    resampler *self = eq_alloc(sizeof *self, error);
    if (!self)
        return NULL;
    self->input = input;
    self->stream = (eq_stream){
        .read = read_resampled,
        .seek = input->seek ? seek_resampled : NULL,
        .close = close_resampler,
        .channel_count = input->channel_count,
        .rate_hz = rate_hz,
        .frame_count = EQ_UNKNOWN_LENGTH,
    };
    if (input->frame_count != EQ_UNKNOWN_LENGTH)
        self->stream.frame_count = convert_frames(input->frame_count, input, &self->stream);
    if (restart(self, error))
        return &self->stream;
    free(self);
    return NULL;
}
