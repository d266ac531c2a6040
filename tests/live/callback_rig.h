/* A signal path without threads: the test fills its queue, and calls it as a device would. */
#ifndef TESTS_LIVE_CALLBACK_RIG_H
#define TESTS_LIVE_CALLBACK_RIG_H

#include "app/audio/live/dsp_util.h"
#include "app/audio/live/signal_path.h"
#include "tests/support/unit.h"

#define TONE_LEVEL 0.251188643150958 /* -12 dBFS */

typedef struct {
    eq_input_queue queue;
    eq_signal_path *path;
    uint32_t rate_hz;
    size_t callback_frames;

    double tone_hz;                  /* the input, alike on all channels */
    double (*signal)(double time_s); /* if set, the input in place of the tone */
    uint64_t tone_frame;             /* the next to be fed */
    bool is_feeding;

    float *heard; /* the last channel of all that was played */
    size_t heard_count;
} rig;

/* Has room for `seconds` of playing. rig_open plays `image` as a blob, with no ideal design. */
rig *rig_open(const eq_image *image, double tone_hz, size_t callback_frames, double seconds);
rig *rig_open_with_ideal(const eq_image *image, const eq_design *ideal, double tone_hz,
                         size_t callback_frames, double seconds);
void rig_close(rig *self);

/* Crossfades to `image`, as plain sound. */
void rig_post(rig *self, const eq_image *image);

/* Plays whole callbacks until at least `seconds` more are heard. */
void rig_play(rig *self, double seconds);

/* The peak of what was heard, from frame `from` on. */
double peak_heard(const rig *self, size_t from);

double tone_at(double tone_hz, uint32_t rate_hz, uint64_t frame);

/* The last channel of `image`, run over the tone from its start. The caller frees it. */
double *run_alone(const eq_image *image, double tone_hz, size_t frames);

/* A chain of one band, or of no band for a NULL type. */
typedef struct {
    const char *arith;
    const char *type;
    double freq_hz, gain_db, q, preamp_db;
} chain_spec;

extern const chain_spec identity;

/* The result lasts until the next call, or the next image_of. */
const eq_compiled *compile_spec(chain_spec wanted, uint32_t rate_hz, unsigned channel_count);

/* The caller frees the image. */
eq_image *image_of(chain_spec wanted, uint32_t rate_hz, unsigned channel_count);

/* The peak above 1 kHz in dBFS, from frame `from` on. */
double click_dbfs(const float *samples, size_t from, size_t count, uint32_t rate_hz);

#endif
