/* What stands behind a source: a decoded file, a built-in signal, or a resampler on either. */
#ifndef APP_AUDIO_STREAM_H
#define APP_AUDIO_STREAM_H

#include "app/audio/file/metadata.h"
#include "engine/base/error.h"

typedef struct eq_stream eq_stream;

/* The first member of each kind's own struct. The calls keep the contracts of source.h. */
struct eq_stream {
    bool (*read)(eq_stream *stream, double *samples, size_t capacity, size_t *frames,
                 const eq_warner *warner, eq_error *error);          /* NULL for live input */
    bool (*seek)(eq_stream *stream, int64_t frame, eq_error *error); /* NULL on a pipe */
    void (*close)(eq_stream *stream);
    unsigned channel_count;
    uint32_t rate_hz;
    int64_t frame_count; /* or EQ_UNKNOWN_LENGTH */
    bool may_overrun;    /* that count may be a guess, and too low */
    bool was_cut;        /* a read has ended early, at damage */
    bool is_in_doubt;    /* see eq_source_may_be_misread */
};

/* `name` is for messages, and must outlive the stream. Fills in `origin`. */
eq_stream *eq_decoder_open(const char *path, const char *name, eq_metadata *origin,
                           eq_error *error);

eq_stream *eq_raw_open(const char *path, const char *name, uint32_t rate_hz, unsigned channel_count,
                       eq_error *error);

/* Drums, bass and keys: 30 seconds of stereo. */
eq_stream *eq_groove_open(eq_error *error);

/* Borrows `input`, and reads on from where it stands. */
eq_stream *eq_resampler_open(eq_stream *input, uint32_t rate_hz, eq_error *error);

#endif
