/* Writes audio to a file or a pipe. A file is replaced whole or not at all, and equal samples give
 * equal bytes. */
#ifndef APP_AUDIO_FILE_SINK_H
#define APP_AUDIO_FILE_SINK_H

#include "app/audio/file/container.h"
#include "app/audio/file/sample_convert.h"
#include "engine/base/limits.h"

typedef struct eq_sink eq_sink;

typedef struct {
    const eq_container *container;
    const eq_depth *depth; /* a bit depth that the container holds */
    unsigned channel_count;
    uint32_t rate_hz;
    int64_t frame_count;         /* the frames to be written, or EQ_UNKNOWN_LENGTH */
    unsigned dither_mask;        /* bit 0 is channel 1; floats are never dithered */
    const eq_metadata *metadata; /* the source's tags and speakers, to keep */
    const char *source_path;     /* the file that `metadata` came from, or NULL */

    /* Of each channel, a level that neither dither nor rounding to integers may pass; 0 for none.
     */
    double ceilings[EQ_MAX_CHANNELS];
} eq_sink_format;

/* "-" is standard output. `path` must outlive the sink. NULL on failure. End it with either
 * eq_sink_commit or eq_sink_discard. */
eq_sink *eq_sink_open(const char *path, const eq_sink_format *format, eq_error *error);

/* Takes interleaved frames with full scale at 1.0, and may change them. The file does not depend on
 * how a signal is split into calls. */
bool eq_sink_write(eq_sink *sink, double *samples, size_t frames, eq_error *error);

/* The samples so far that an integer depth has clipped, or a float depth holds beyond 1.0. */
eq_overs eq_sink_overs(const eq_sink *sink);

/* Finishes the file and frees the sink. */
bool eq_sink_commit(eq_sink *sink, const eq_warner *warner, eq_error *error);

/* Accepts NULL. */
void eq_sink_discard(eq_sink *sink);

#endif
