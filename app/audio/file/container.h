/* The tables of audio file types and bit depths that can be written. */
#ifndef APP_AUDIO_FILE_CONTAINER_H
#define APP_AUDIO_FILE_CONTAINER_H

#include "app/audio/file/metadata.h"
#include "engine/base/table.h"

typedef struct {
    eq_choice id;
    unsigned size_bits;
    unsigned precision_bits;
    bool is_float;
    int encodings[3]; /* libsndfile's, best first */
} eq_depth;

/* How a file gets through a pipe. */
typedef enum {
    EQ_PIPE_VIA_TEMP_FILE, /* sent once it is complete, since its header is written last */
    EQ_PIPE_DIRECT,        /* sent as it is encoded */
    EQ_PIPE_WAV,           /* sent as it is encoded, with the sizes filled in beforehand */
} eq_pipe_mode;

typedef struct {
    eq_choice id;
    const char *extensions; /* besides its name, separated by spaces */
    int format;             /* libsndfile's; a lossy type has its encoding too */
    eq_pipe_mode pipe_mode;
    double compression;   /* of a lossy type, from 0 (best) to 1 */
    const char *rates;    /* for messages, if the encoder takes only some sample rates */
    uint32_t max_rate_hz; /* 0 if libsndfile can be left to refuse a rate */
} eq_container;

extern const eq_table eq_depths;     /* from the narrowest up */
extern const eq_table eq_containers; /* WAV first */

/* The type that the extension of `path` stands for, or NULL. */
const eq_container *eq_container_of_path(const char *path);

/* The type of a file that has been read, or NULL if it cannot be written. The content decides,
 * since an .ogg may hold Opus. The extension only chooses among the kinds of WAV. */
const eq_container *eq_container_of_source(const char *path, const eq_metadata *metadata);

/* A lossy type has no depth to choose. */
bool eq_container_is_lossy(const eq_container *container);

/* libsndfile's code for this type at this depth, or 0 if the type cannot hold the depth. */
int eq_container_format(const eq_container *container, const eq_depth *depth);

/* The narrowest depth of `container` that loses nothing of `wanted`, or else its widest. */
const eq_depth *eq_container_nearest_depth(const eq_container *container, const eq_depth *wanted);

/* The depth that holds a file's decoded samples: 24 bits for the perceptual codecs. */
const eq_depth *eq_depth_of_source(const eq_metadata *metadata);

/* Whether a file's decoded samples can lie beyond full scale: floats, and the perceptual codecs. */
bool eq_may_exceed_full_scale(const eq_metadata *metadata);

#endif
